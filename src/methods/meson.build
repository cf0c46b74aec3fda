sources += files(
  'adi.cpp',
  'discrete_radi.cpp',
  'factored_adi.cpp',
  'iteration.cpp',
  'method.cpp',
  'principal_part.cpp',
  'radi.cpp',
  'shifted_iteration.cpp',
  'sparse_dense.cpp',
)
