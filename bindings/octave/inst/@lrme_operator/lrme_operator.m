function X = lrme_operator(Z, D, Y)
% The matrix X = Z D Y', which is never formed: a solution's field X, or one from factors of your own.
%
%   X = lrme_operator(Z, D, Y)
%
% D is the identity by default. Y is Z by default, and D is then symmetric. X has the methods size, X * V,
% V * X, X', diag, trace, eigs, sqrtm and full.

  % Loading a saved one calls this without arguments.
  if nargin < 1, Z = []; end
  if nargin < 2 || isempty(D), D = eye(size(Z, 2)); end
  if nargin < 3, Y = []; end
  is_symmetric = isequal(size(Y), [0 0]);
  if is_symmetric, Y = Z; end
  if ~isequal(size(D), [size(Z, 2), size(Y, 2)])
    error('lrme:invalid_input', 'D should be %d x %d', size(Z, 2), size(Y, 2));
  end
  X = class(struct('Z', Z, 'D', D, 'Y', Y, 'is_symmetric', is_symmetric), 'lrme_operator');
end
