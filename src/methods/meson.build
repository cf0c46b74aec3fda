sources += files(
  'adi.cpp',
  'discrete_radi.cpp',
  'iteration.cpp',
  'method.cpp',
  'principal_part.cpp',
  'radi.cpp',
  'shifted_iteration.cpp',
)
