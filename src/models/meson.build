sources += files(
  'builders.cpp',
  'circuit.cpp',
  'discrete.cpp',
  'elastic.cpp',
  'examples.cpp',
  'quadrature.cpp',
  'stokes3d.cpp',
  'structured.cpp',
  'two_sided.cpp',
)
