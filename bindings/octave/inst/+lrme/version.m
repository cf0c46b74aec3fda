function text = version()
% The version of the library that is loaded.
  text = lrme_mex('version');
end
