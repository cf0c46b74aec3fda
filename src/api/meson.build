sources += files(
  'library.cpp',
)
