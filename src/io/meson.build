sources += files(
  'catalog.cpp',
  'import.cpp',
)
