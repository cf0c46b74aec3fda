sources += files(
  'arnoldi.cpp',
  'mode.cpp',
  'overlap.cpp',
  'ritz.cpp',
  'separation.cpp',
  'unstable_modes.cpp',
)
