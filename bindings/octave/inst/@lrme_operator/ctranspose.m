function X = ctranspose(X)
% X is real.
  X = transpose(X);
end
