# What other languages and build systems need. The Python and Julia packages have nothing to compile.
pkgconfig = import('pkgconfig')

# The header needs no PETSc, so a client gets none of the library's own dependencies.
pkgconfig.generate(
  name: 'lrme',
  description: 'Large sparse matrix equations, solved in low-rank form',
  libraries: ['-L${libdir}', '-llrme'],
  variables: ['fortran_source=${includedir}/lrme-all.f90'],
)

has_fortran = add_languages('fortran', required: get_option('fortran'), native: false)
subdir('fortran')

mkoctfile = find_program('mkoctfile', required: get_option('octave'))
if mkoctfile.found()
  subdir('octave')
endif

foreach name : ['lrme-config.cmake', 'lrme-config-version.cmake']
  configure_file(
    input: 'cmake' / name + '.in',
    output: name,
    configuration: {
      'version': meson.project_version(),
      'libdir': get_option('prefix') / get_option('libdir'),
      'includedir': get_option('prefix') / get_option('includedir'),
    },
    install_dir: get_option('libdir') / 'cmake/lrme',
  )
endforeach

if is_variable('lrme_command') and meson.can_run_host_binaries()
  custom_target(
    output: 'lrme.1',
    command: [find_program('python3'), files('tools/man_page.py'), lrme_command],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man1',
  )
endif
