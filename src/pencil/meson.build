sources += files(
  'cache.cpp',
  'cayley.cpp',
  'hamiltonian.cpp',
  'matrix_free.cpp',
  'moebius.cpp',
  'negated.cpp',
  'operations.cpp',
  'plus_low_rank.cpp',
  'refined_solve.cpp',
  'single_frequency.cpp',
  'sparse.cpp',
  'transposed.cpp',
)
