function root = sqrtm(X)
% The symmetric square root of a semidefinite X, as an operator. Times white noise, it has the covariance X.
  pairs = eigenpairs(X, min(size(X.Z)), true);
  root = lrme_operator(pairs.vectors, diag(pairs.values));
end
