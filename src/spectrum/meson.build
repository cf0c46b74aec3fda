sources += files(
  'arnoldi.cpp',
  'overlap.cpp',
  'ritz.cpp',
  'separation.cpp',
  'unstable_modes.cpp',
)
