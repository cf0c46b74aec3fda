# Octave provides the functions of mex.h when it loads the module.
octave_headers = run_command(mkoctfile, '-p', 'OCTINCLUDEDIR', check: true).stdout().strip()
lrme_mex = shared_module(
  'lrme_mex',
  'src/lrme_mex.cpp',
  name_prefix: '',
  name_suffix: 'mex',
  include_directories: include_directories(octave_headers, is_system: true),
  dependencies: lrme_dep,
  install: true,
  install_rpath: client_run_path,
  install_dir: get_option('libdir') / 'lrme/octave',
)
install_subdir('inst', install_dir: get_option('datadir') / 'lrme/octave', strip_directory: true)
