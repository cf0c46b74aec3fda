function pairs = eigenpairs(X, count, of_root)
% The library's leading values and vectors of X, or of its square root.
  Y = X.Y;
  if X.is_symmetric, Y = []; end
  pairs = lrme_mex('eigenpairs', X.Z, full(X.D), Y, double(count), of_root);
end
