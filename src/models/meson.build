sources += files(
  'builders.cpp',
  'examples.cpp',
)
