dependencies += [dependency('matio', include_type: 'system'), dependency('zlib')]
sources += files(
  'catalog.cpp',
  'folder.cpp',
  'gathered.cpp',
  'hdf5.cpp',
  'import.cpp',
  'input.cpp',
  'lines.cpp',
  'mat.cpp',
  'mat_library.cpp',
  'mat_v4.cpp',
  'mat_v5.cpp',
  'matrix_market.cpp',
  'petsc_binary.cpp',
  'read.cpp',
  'write.cpp',
)
