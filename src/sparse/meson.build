sources += files(
  'array.cpp',
  'csr.cpp',
)
