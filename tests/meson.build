support = static_library('support', 'support/main.cpp', dependencies: cmocka)
support_dep = declare_dependency(
  link_whole: support,
  include_directories: include_directories('.'),
  dependencies: cmocka,
)

# Independent answers, for tests that link the library's internals.
reference = static_library('reference', 'support/reference.cpp', 'support/solving.cpp', include_directories: '.', dependencies: core_dep)
reference_dep = declare_dependency(link_with: reference, dependencies: [support_dep, core_dep])

subdir('layers')
subdir('equations')
subdir('command')
subdir('bench')
subdir('bindings')
