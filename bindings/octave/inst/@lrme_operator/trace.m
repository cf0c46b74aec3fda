function value = trace(X)
% The trace of a square X.
  value = sum(diag(X));
end
