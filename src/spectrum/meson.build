sources += files(
  'arnoldi.cpp',
  'delay.cpp',
  'leading.cpp',
  'mode.cpp',
  'nearest.cpp',
  'overlap.cpp',
  'pole.cpp',
  'ritz.cpp',
  'separation.cpp',
  'unstable_modes.cpp',
)
