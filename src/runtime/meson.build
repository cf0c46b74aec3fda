sources += files(
  'buffer.cpp',
  'collective.cpp',
  'communicator.cpp',
  'error.cpp',
  'ledger.cpp',
  'memory.cpp',
  'petsc.cpp',
  'petsc_log.cpp',
  'petsc_options.cpp',
  'session.cpp',
  'threads.cpp',
  'words.cpp',
)
