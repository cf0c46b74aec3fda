lowrank_sources = files(
  'blocks.cpp',
  'factor.cpp',
  'factor_pair.cpp',
  'halo.cpp',
  'iterate.cpp',
  'kernels/double.cpp',
  'kernels/single.cpp',
  'krylov.cpp',
  'orthogonal.cpp',
  'products.cpp',
  'rows.cpp',
  'sketch.cpp',
  'sparse_operator.cpp',
  'sparse_rows.cpp',
  'strip.cpp',
  'sweep.cpp',
)
sources += lowrank_sources
