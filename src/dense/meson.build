sources += files(
  'decompositions.cpp',
  'eigen.cpp',
  'linear.cpp',
  'matrix.cpp',
  'nonsymmetric_riccati.cpp',
  'riccati.cpp',
  'schur.cpp',
  'sign.cpp',
  'signed_factor.cpp',
  'subspace.cpp',
  'sylvester.cpp',
  'triangular.cpp',
)
