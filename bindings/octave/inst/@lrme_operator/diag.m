function values = diag(X)
% The diagonal of a square X, as a column.
  if size(X.Z, 1) ~= size(X.Y, 1)
    error('lrme:invalid_input', 'X is %d x %d, and only a square one has a diagonal', size(X));
  end
  values = sum((X.Z * X.D) .* X.Y, 2);
end
