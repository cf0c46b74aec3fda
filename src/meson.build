# The layers, from the bottom up. A folder includes only folders before it.
sources = []
subdir('runtime')
subdir('dense')
subdir('sparse')
subdir('lowrank')
subdir('linsolve')
subdir('pencil')
subdir('spectrum')
subdir('system')
subdir('equations')
subdir('shifts')
subdir('methods')
subdir('solve')
subdir('reduce')
subdir('simulate')
subdir('io')
subdir('models')
subdir('tasks')
subdir('api')

private_include = include_directories('.')

# The layers' own tests link this archive, since the shared library exports only the C interface.
core = static_library(
  'lrme-core',
  sources,
  include_directories: [public_include, private_include],
  dependencies: dependencies,
  cpp_args: ['-fno-semantic-interposition'],
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: [public_include, private_include],
  dependencies: dependencies,
)

# Only the C interface is exported. MPI keeps pointers into the library and cannot be started twice, so the library is
# never unloaded.
if host_machine.system() == 'darwin'
  export_flags = ['-Wl,-exported_symbol,_lrme_*']
else
  export_flags = ['-Wl,--version-script=' + meson.current_source_dir() / 'lrme.map', '-Wl,-z,nodelete']
endif
liblrme = shared_library(
  'lrme',
  link_whole: core,
  dependencies: dependencies,
  link_args: export_flags,
  link_depends: 'lrme.map',
  version: meson.project_version(),
  soversion: 0,
  install: true,
  install_rpath: stack_run_path,
)
# A linker with a sysroot, as conda's, does not follow the library's own run path.
client_flags = stack_run_path == '' or host_machine.system() == 'darwin' ? [] : ['-Wl,-rpath-link,' + stack_run_path]
lrme_dep = declare_dependency(link_with: liblrme, link_args: client_flags, include_directories: public_include)

if get_option('cli')
  subdir('cli')
endif
