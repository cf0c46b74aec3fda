function matrix = read_matrix(path, variable)
% lrme.read_matrix(path) reads one matrix, and lrme.read_matrix(path, variable) one of a file's several.
  if nargin < 2
    variable = '';
  end
  matrix = lrme_mex('read_matrix', char(path), char(variable));
end
