sources += files(
  'buffer.cpp',
  'communicator.cpp',
  'error.cpp',
  'ledger.cpp',
  'petsc.cpp',
  'session.cpp',
  'threads.cpp',
)
