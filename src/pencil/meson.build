sources += files(
  'cayley.cpp',
  'keeping.cpp',
  'operations.cpp',
  'plus_low_rank.cpp',
  'sparse.cpp',
  'transposed.cpp',
)
