sources += files(
  'arnoldi.cpp',
  'overlap.cpp',
  'ritz.cpp',
  'unstable_modes.cpp',
)
