sources += files(
  'array.cpp',
  'csr.cpp',
  'matching.cpp',
  'submatrix.cpp',
)
