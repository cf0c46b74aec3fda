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

# Meson 1.4 and later switch on the checks of the C++ library, which slow the kernels. CXXFLAGS can bring them back.
if meson.version().version_compare('>=1.4')
  add_project_arguments('-U_GLIBCXX_ASSERTIONS', language: 'cpp')
endif

subdir('packaging/stack')

public_include = include_directories('include')
install_headers('include/lrme.h', 'include/lrme_petsc.h')
subdir('src')
subdir('bindings')

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
