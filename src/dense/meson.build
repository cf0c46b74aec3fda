sources += files(
  'decompositions.cpp',
  'eigen.cpp',
  'matrix.cpp',
)
