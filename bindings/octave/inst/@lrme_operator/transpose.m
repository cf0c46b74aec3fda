function X = transpose(X)
% X.' is Y D' Z'.
  Z = X.Z;
  X.Z = X.Y;
  X.Y = Z;
  X.D = X.D';
end
