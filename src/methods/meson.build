sources += files(
  'adi.cpp',
  'iteration.cpp',
  'radi.cpp',
  'shifted_iteration.cpp',
)
