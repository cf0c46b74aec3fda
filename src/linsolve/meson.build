linsolve_sources = files(
  'banded.cpp',
  'choice.cpp',
  'dissection.cpp',
  'elimination.cpp',
  'factorization.cpp',
  'fronts.cpp',
  'inner_tolerance.cpp',
  'inversion.cpp',
  'iterative.cpp',
  'kernels.cpp',
  'klu.cpp',
  'ksp.cpp',
  'ladder.cpp',
  'metis.cpp',
  'multifrontal.cpp',
  'mumps.cpp',
  'ordering.cpp',
  'pattern.cpp',
  'preconditioned.cpp',
  'residual.cpp',
  'sample.cpp',
  'schedule.cpp',
  'shifted.cpp',
  'substitution.cpp',
  'terms.cpp',
)
sources += linsolve_sources

# These libraries come without pkg-config files.
foreach library : ['amd', 'klu', 'metis', 'dmumps', 'zmumps']
  dependencies += cpp.find_library(library)
endforeach
