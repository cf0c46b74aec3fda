sources += files(
  'builders.cpp',
  'examples.cpp',
  'structured.cpp',
)
