sources += files(
  'library.cpp',
  'matrix.cpp',
  'model.cpp',
)
