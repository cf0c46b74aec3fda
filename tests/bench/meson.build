executable('linear_solvers', 'linear_solvers.cpp', dependencies: core_dep)
