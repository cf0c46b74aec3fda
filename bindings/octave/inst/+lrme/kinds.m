function rows = kinds()
% The kinds of equation, as a struct array with name, description, arguments and methods.
  rows = lrme_mex('kinds');
end
