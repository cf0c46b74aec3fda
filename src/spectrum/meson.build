sources += files(
  'arnoldi.cpp',
  'mode.cpp',
  'nearest.cpp',
  'overlap.cpp',
  'pole.cpp',
  'ritz.cpp',
  'separation.cpp',
  'unstable_modes.cpp',
)
