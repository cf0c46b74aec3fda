function [first, second] = eigs(X, count)
% The eigenvalues of a symmetric X that have the largest moduli, in that order; by default six.
%
%   values = eigs(X, count)
%   [vectors, diagonal] = eigs(X, count)
  if nargin < 2, count = min(6, size(X.Z, 1)); end
  pairs = eigenpairs(X, count, false);
  if nargout < 2
    first = pairs.values;
  else
    first = pairs.vectors;
    second = diag(pairs.values);
  end
end
