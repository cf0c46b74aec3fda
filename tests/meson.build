support = static_library('support', 'support/main.cpp', dependencies: cmocka)
support_dep = declare_dependency(
  link_whole: support,
  include_directories: include_directories('.'),
  dependencies: cmocka,
)

subdir('layers')
