function whole = full(X)
% X itself, with all its entries.
  whole = full(X.Z * X.D * X.Y');
end
