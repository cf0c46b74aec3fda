sources += files(
  'arithmetic.cpp',
  'array.cpp',
  'csr.cpp',
  'matching.cpp',
  'submatrix.cpp',
)
