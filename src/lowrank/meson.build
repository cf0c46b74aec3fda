sources += files(
  'blocks.cpp',
  'factor.cpp',
  'krylov.cpp',
  'orthogonal.cpp',
  'products.cpp',
  'sketch.cpp',
  'sparse_operator.cpp',
  'strip.cpp',
  'sweep.cpp',
)
