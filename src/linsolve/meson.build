linsolve_sources = files(
  'assembled/configure.cpp',
  'assembled/petsc_solver.cpp',
  'assembled/terms.cpp',
  'choice.cpp',
  'direct/banded.cpp',
  'direct/checked_solver.cpp',
  'direct/fallback_chain.cpp',
  'direct/klu.cpp',
  'direct/ksp.cpp',
  'direct/mumps.cpp',
  'direct/mumps_options.cpp',
  'direct/pattern.cpp',
  'direct/petsc_types.cpp',
  'direct/residual.cpp',
  'iterative/iterative.cpp',
  'iterative/preconditioned.cpp',
  'multifrontal/clusters.cpp',
  'multifrontal/factorization.cpp',
  'multifrontal/fronts.cpp',
  'multifrontal/inversion.cpp',
  'multifrontal/multifrontal.cpp',
  'multifrontal/schedule.cpp',
  'multifrontal/substitution.cpp',
  'ordering/dissection.cpp',
  'ordering/elimination.cpp',
  'ordering/metis.cpp',
  'ordering/ordering.cpp',
  'ordering/sample.cpp',
)
sources += linsolve_sources

# These libraries come without pkg-config files.
foreach library : ['amd', 'klu', 'metis', 'dmumps', 'zmumps']
  dependencies += cpp.find_library(library)
endforeach
