function product = mtimes(left, right)
% X * V and V * X. A number times X is an operator again.
  if ~isa(left, 'lrme_operator')
    product = (right.' * left.').';
  elseif isa(right, 'lrme_operator')
    product = lrme_operator(left.Z, left.D * (left.Y' * right.Z) * right.D, right.Y);
  elseif isscalar(right) && isreal(right)
    product = left;
    product.D = right * left.D;
  elseif size(right, 1) ~= size(left.Y, 1)
    error('lrme:invalid_input', 'X is %d x %d, so it cannot multiply %d rows', size(left), size(right, 1));
  else
    product = left.Z * (left.D * (left.Y' * right));
  end
end
