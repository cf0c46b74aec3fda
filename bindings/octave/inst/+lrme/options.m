function rows = options(kind)
% lrme.options() gives all options, and lrme.options(kind) those of one kind, as a struct array with name,
% type, default, choices, equations and description.
  rows = lrme_mex('options');
  if nargin > 0
    lrme.matrices(kind);  % refuses an unknown kind
    rows = rows(cellfun(@(names) ismember(kind, strsplit(names)), {rows.equations}));
  end
end
