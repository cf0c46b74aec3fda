sources += files(
  'builders.cpp',
  'discrete.cpp',
  'examples.cpp',
  'quadrature.cpp',
  'structured.cpp',
  'two_sided.cpp',
)
