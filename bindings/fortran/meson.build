# In the order in which they are compiled.
fortran_sources = files(
  'header.f90',
  'strings.f90',
  'matrices.f90',
  'models.f90',
  'pencils.f90',
  'solutions.f90',
  'equations.f90',
  'lrme.f90',
)

# A module file suits only the compiler that wrote it, so the others get the source, as one file.
custom_target(
  input: fortran_sources,
  output: 'lrme-all.f90',
  command: ['cat', '@INPUT@'],
  capture: true,
  install: true,
  install_dir: get_option('includedir'),
)

if not has_fortran
  subdir_done()
endif

# Static, because derived types show their layout: the C interface stays the only ABI.
liblrme_fortran = static_library(
  'lrme-fortran',
  fortran_sources,
  override_options: ['fortran_std=f2018'],
  pic: true,
  install: true,
)
lrme_fortran_dep = declare_dependency(link_with: liblrme_fortran, dependencies: lrme_dep)

# Meson does not install module files.
custom_target(
  output: 'lrme.mod',
  command: ['cp', liblrme_fortran.full_path() + '.p/lrme.mod', '@OUTPUT@'],
  depends: liblrme_fortran,
  install: true,
  install_dir: get_option('libdir') / 'lrme/fortran',
)

pkgconfig.generate(
  name: 'lrme-fortran',
  description: 'The Fortran module of lrme',
  libraries: ['-L${libdir}', '-llrme-fortran'],
  requires: 'lrme',
  extra_cflags: '-I${libdir}/lrme/fortran',
)
