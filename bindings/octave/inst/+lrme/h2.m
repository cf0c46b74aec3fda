function varargout = h2(varargin)
% The H2 norm of a model.
%
%   s = lrme.h2(A, B, C, name, value, ...)
%   s = lrme.h2(model, name, value, ...)
%
% The names are those of lrme.matrices('h2') and lrme.options('h2'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('h2', varargin{:});
end
