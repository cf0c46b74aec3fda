function model = read_model(path)
% lrme.read_model(path) reads a model in any of lrme's formats into a struct of matrices.
  model = lrme_mex('read_model', char(path));
end
