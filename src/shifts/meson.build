sources += files(
  'cyclic.cpp',
  'hamiltonian.cpp',
  'penzl.cpp',
  'planned.cpp',
  'projection.cpp',
  'remainder.cpp',
  'repeating.cpp',
  'strategy.cpp',
  'surrogate.cpp',
  'wachspress.cpp',
  'window.cpp',
)
