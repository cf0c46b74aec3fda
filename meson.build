project(
  'lrme',
  ['c', 'cpp'],
  version: '0.2.0',
  license: 'BSD-2-Clause',
  meson_version: '>=1.0',
  default_options: ['c_std=c99', 'cpp_std=c++20', 'optimization=2', 'debug=false', 'warning_level=3'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  '-DOMPI_SKIP_MPICXX',
  '-DMPICH_SKIP_MPICXX',
  '-DLRME_VERSION_TEXT="@0@"'.format(meson.project_version()),
  language: 'cpp',
)

# A folder's meson.build adds the libraries that only it needs.
dependencies = [
  dependency('openblas', include_type: 'system'),
  dependency('lapacke', include_type: 'system'),
  dependency('PETSc', version: '>=3.18', include_type: 'system'),
  dependency('SLEPc', version: '>=3.18', include_type: 'system'),
  dependency('mpi', language: 'c', include_type: 'system'),
  dependency('threads'),
  dependency('dl'),
]

public_include = include_directories('include')
install_headers('include/lrme.h', 'include/lrme_petsc.h')
subdir('src')
subdir('bindings')

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
