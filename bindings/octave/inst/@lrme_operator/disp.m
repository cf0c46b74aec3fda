function disp(X)
% Names the size, and shows no entries.
  fprintf('  <lrme_operator %dx%d of rank at most %d>\n', size(X), size(X.Z, 2));
end
