function rows = matrices(kind)
% lrme.matrices(kind) gives the matrices that a kind takes, as a struct array with name and description.
  rows = lrme_mex('matrices', char(kind));
end
