executable('linear_solvers', 'linear_solvers.cpp', dependencies: core_dep)
if has_mpi
  shared_module('persistent_sends', 'persistent_sends.cpp', dependencies: petsc, build_by_default: false)
endif
