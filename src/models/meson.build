sources += files(
  'builders.cpp',
  'discrete.cpp',
  'examples.cpp',
  'structured.cpp',
)
