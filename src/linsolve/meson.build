sources += files(
  'elimination.cpp',
  'ksp.cpp',
  'mumps.cpp',
  'ordering.cpp',
  'pattern.cpp',
  'residual.cpp',
  'shifted.cpp',
)

# These libraries come without pkg-config files.
foreach library : ['amd', 'metis', 'dmumps', 'zmumps']
  dependencies += cpp.find_library(library)
endforeach
