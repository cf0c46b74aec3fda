function [s, succeeded] = solve(kind, varargin)
% Solves an equation of any of the lrme.kinds(). lrme.care(...) is lrme.solve('care', ...), and so on.
%
%   s = lrme.solve(kind, A, B, ..., name, value, ...)
%   s = lrme.solve(kind, model, name, value, ...)
%   [s, succeeded] = lrme.solve(...)
%
% model      A struct of matrices, a reduced model, a system of the control package, or the path of a model
%            file. It gives the sample time and the matrices that are not passed, but no weights.
% name       One of the lrme.matrices(kind), such as 'E', or of the lrme.options(kind), such as 'tol'; or
%            'monitor', for a function of (steps, residual, columns) that stops the solve by returning true.
% value      [] is the same as leaving the name out.
% s          A struct with every field of the solution, such as X, Z, D, K, status, residual and error_estimate.
% succeeded  With this output, a solve that stops short returns its last iterate and false.
%
% Any other failure is an error with the identifier lrme:STATUS, such as lrme:unstable.

  matrix_rows = lrme.matrices(kind);
  matrix_names = {matrix_rows.name};
  [model, positional, pairs] = split_arguments(varargin);
  [matrices, options, monitor] = named_arguments(pairs, matrix_names);
  has_terms = ismember('N1', matrix_names) && any(is_bilinear_term(fieldnames(matrices)));
  require(~has_terms || isfield(options, 'bilinear'), 'N1, N2, ... need the option bilinear');
  if ~ischar(model)
    model = model_of(model, matrix_names, is_on(options, 'bilinear'));
  end
  matrices = add_positional(matrices, kind, positional, options);
  if isstruct(model)
    model = structfun(@library_matrix, model, 'UniformOutput', false);
  end
  matrices = structfun(@library_matrix, matrices, 'UniformOutput', false);

  s = lrme_mex('solve', kind, model, matrices, options, @(varargin) stops(monitor, varargin{:}));
  succeeded = s.succeeded;
  s = with_operators(rmfield(s, 'succeeded'));
  if ~succeeded && nargout < 2
    error(['lrme:' s.status], '%s', s.message);
  elseif strcmp(s.status, 'rounding_limited')
    warning('lrme:rounding_limited', '%s', s.message);
  end
  if strcmp(kind, 'response')
    s.H = reshape(complex(s.real, s.imag), size(s.real, 1), [], numel(s.frequencies));
  end
end

% An operator and its factors have the same suffix. No handle outlives a call, so one without factors is left out.
function s = with_operators(s)
  if ~isfield(s, 'operators'), return; end
  for name = strsplit(s.operators)
    factors = cellfun(@(letter) [letter name{1}(2:end)], {'Z', 'D', 'Y'}, 'UniformOutput', false);
    if isfield(s, factors{1})
      factors = cellfun(@(field) s.(field), factors(isfield(s, factors)), 'UniformOutput', false);
      s.(name{1}) = lrme_operator(factors{:});
    end
  end
end

function [model, positional, pairs] = split_arguments(given)
  model = struct();
  positional = {};
  % Text in the first place is a path where it leaves whole pairs behind it.
  if ~isempty(given) && is_text(given{1})
    if mod(numel(given), 2) == 1
      model = char(given{1});
      given(1) = [];
    end
  elseif ~isempty(given) && (isstruct(given{1}) || isobject(given{1}))
    model = given{1};
    given{1} = [];
  end
  while ~isempty(given) && ~is_text(given{1})
    positional(end + 1) = given(1);
    given(1) = [];
  end
  pairs = given;
end

function model = model_of(system, matrix_names, is_bilinear)
  if isa(system, 'lti')
    [A, B, C, D, E, Ts] = dssdata(system);
    system = struct('A', A, 'B', B, 'C', C, 'D', D, 'E', E, 'Ts', Ts);
  end
  require(isstruct(system) && isscalar(system), 'this %s is no model; pass its matrices', class(system));
  for name = {'N', 'N_'}
    if isfield(system, name{1}) && iscell(system.(name{1}))
      system = with_bilinear_terms(system, system.(name{1}), 1);
    end
  end
  % A struct from load may hold anything beside the model. The library chooses among its real matrices, and
  % refuses any other value under the name of one that it takes.
  names = fieldnames(system);
  taken = ismember(lower(regexprep(names, '_$', '')), lower([setdiff(matrix_names, {'N1'}), {'Ts', 'dt'}]));
  taken = taken | (is_bilinear & is_bilinear_term(names) & ~strcmp(names, 'N'));
  usable = structfun(@is_real_matrix, system) & ~cellfun(@isempty, regexp(names, '^[A-Za-z]\w{0,62}$'));
  model = rmfield(system, names(~taken & ~usable));
end

function yes = is_bilinear_term(names)
  yes = ~cellfun(@isempty, regexp(names, '^N\d*$'));
end

% A cell array N stands for N1, N2, ... This adds them from the number `first` on.
function matrices = with_bilinear_terms(matrices, N, first)
  for k = first:numel(N)
    matrices.(sprintf('N%d', k)) = N{k};
  end
end

function yes = is_real_matrix(value)
  yes = (isnumeric(value) || islogical(value)) && isreal(value) && ismatrix(value) ...
        && all(isfinite(nonzeros(library_matrix(value))));
end

function [matrices, options, monitor] = named_arguments(pairs, matrix_names)
  require(mod(numel(pairs), 2) == 0 && all(cellfun(@is_text, pairs(1:2:end))), ...
          'after the matrices, the arguments should be pairs of a name and a value');
  matrices = struct();
  options = struct();
  monitor = [];
  for k = 1:2:numel(pairs)
    name = strrep(char(pairs{k}), '-', '_');
    value = pairs{k + 1};
    is_matrix = strcmp(name, matrix_names);  % the inputs u are not the term U
    if ~any(is_matrix)
      is_matrix = strcmpi(name, matrix_names);
    end
    if isnumeric(value) && isequal(size(value), [0 0])
      continue
    elseif strcmp(name, 'N') && iscell(value)
      require(~isempty(value), 'the cell array N is empty');
      matrices.N = value{1};  % under this name it also replaces all those of a model
      matrices = with_bilinear_terms(matrices, value, 2);
    elseif any(is_matrix)
      matrices.(matrix_names{is_matrix}) = value;
    elseif strcmpi(name, 'monitor')
      require(isa(value, 'function_handle'), 'the monitor should be a function handle');
      monitor = value;
    elseif ~isempty(regexp(name, '^[A-Z]\d*$', 'once'))
      matrices.(name) = value;  % for the library to refuse
    else
      require(isvarname(name), 'there is no option ''%s''', name);
      options.(lower(name)) = option_text(name, value);
    end
  end
end

function matrices = add_positional(matrices, kind, positional, options)
  kinds = lrme.kinds();
  names = strsplit(kinds(strcmp(kind, {kinds.name})).arguments);
  % The transposed Lyapunov and Stein equations have C in the place of B.
  if is_on(options, 'transpose') && ~ismember('C', names) && ~isfield(matrices, 'C')
    names(strcmp(names, 'B')) = {'C'};
  end
  require(numel(positional) <= numel(names), '%s takes %s by position, and other matrices by name', ...
          kind, strjoin(names, ', '));
  for k = 1:numel(positional)
    if ~isequal(size(positional{k}), [0 0])
      require(~isfield(matrices, names{k}), '%s is given twice', names{k});
      matrices.(names{k}) = positional{k};
    end
  end
end

% Octave stores eye(n) as a diagonal, which a MEX file would get in full.
function matrix = library_matrix(matrix)
  if isnumeric(matrix) || islogical(matrix)
    matrix = double(matrix);
    if ismatrix(matrix) && ~issparse(matrix) && ~isvector(matrix) && isdiag(matrix)
      matrix = sparse(matrix);
    end
  end
end

function text = option_text(name, value)
  if is_text(value)
    text = char(value);
    return
  end
  require((isnumeric(value) || islogical(value)) && ismatrix(value), ...
          'the option %s takes text, a number or a list of numbers', name);
  value = full(double(reshape(value.', 1, [])));  % by rows, so that each row of a matrix is one band
  if isreal(value)
    text = sprintf('%.17g,', value);
  else
    text = sprintf('%.17g%+.17gi,', [real(value); imag(value)]);
  end
  text = text(1:end - 1);
end

function stop = stops(monitor, varargin)
  stop = false;
  if ~isempty(monitor)
    answer = monitor(varargin{:});
    stop = isscalar(answer) && answer ~= 0;
  end
end

function yes = is_on(options, name)
  yes = isfield(options, name) && any(strcmpi(options.(name), {'1', 'true', 'on', 'yes'}));
end

function yes = is_text(value)
  yes = ischar(value) || isa(value, 'string');
end

function require(condition, varargin)
  if ~condition
    error('lrme:invalid_input', varargin{:});
  end
end
