executable('linear_solvers', 'linear_solvers.cpp', dependencies: core_dep)
shared_module(
  'persistent_sends',
  'persistent_sends.cpp',
  dependencies: dependency('mpi', language: 'c', include_type: 'system'),
  build_by_default: false,
)
