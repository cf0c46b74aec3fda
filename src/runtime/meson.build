sources += files(
  'buffer.cpp',
  'collective.cpp',
  'communicator.cpp',
  'error.cpp',
  'ledger.cpp',
  'option_table.cpp',
  'options.cpp',
  'petsc.cpp',
  'petsc_options.cpp',
  'session.cpp',
  'threads.cpp',
  'words.cpp',
)
