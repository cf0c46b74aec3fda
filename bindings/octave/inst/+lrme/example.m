function model = example(name, order)
% lrme.example(name, size) generates a test problem as a struct of matrices; without size, at its usual one.
% lrme.example() lists the names and descriptions.
  if nargin == 0
    model = lrme_mex('examples');
  elseif nargin == 1
    model = lrme_mex('example', char(name), 0);
  else
    model = lrme_mex('example', char(name), double(order));
  end
end
