sources += files(
  'buffer.cpp',
  'collective.cpp',
  'communicator.cpp',
  'error.cpp',
  'ledger.cpp',
  'memory.cpp',
  'petsc.cpp',
  'petsc_communicator.cpp',
  'petsc_log.cpp',
  'petsc_options.cpp',
  'platform.cpp',
  'session.cpp',
  'threads.cpp',
  'words.cpp',
)

switches = {}
foreach name, is_on : features + {'private_petsc': get_option('private_petsc')}
  switches += {name: is_on.to_string()}
endforeach
configure_file(input: 'features.hpp.in', output: 'features.hpp', configuration: switches)
