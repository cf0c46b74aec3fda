sources += files(
  'direct.cpp',
  'flow.cpp',
  'krylov.cpp',
  'signal.cpp',
  'simulation.cpp',
  'space.cpp',
)
