# The libraries beneath lrme. MPI, BLAS and the solver packages are those of the PETSc that is found, since a process
# can hold only one of each.
described = run_command(
  find_program('python3'),
  files('find_petsc.py'),
  find_program('pkg-config').full_path(),
  meson.project_build_root(),
  get_option('private_petsc') ? 'static' : 'shared',
  get_option('pkg_config_path'),
  check: false,
)
if described.returncode() != 0
  error(described.stderr().strip())
endif
stack = {'version': [], 'compile': [], 'link': [], 'run_path': [], 'folder': [], 'library': []}
foreach line : described.stdout().strip().split('\n')
  entry = line.split('\t')
  stack += {entry[0]: stack[entry[0]] + entry[1]}
endforeach

run_path_flags = []
foreach folder : stack['run_path']
  run_path_flags += '-Wl,-rpath,' + folder
endforeach
# With SLEPc and MPI.
petsc = declare_dependency(compile_args: stack['compile'], link_args: stack['link'] + run_path_flags)

petsc_has = {}
foreach name, macro : {
  'complex': 'USE_COMPLEX',
  'double': 'USE_REAL_DOUBLE',
  'wide_blas': 'HAVE_64BIT_BLAS_INDICES',
  'wide_indices': 'USE_64BIT_INDICES',
  'no_mpi': 'HAVE_MPIUNI',
  'mumps': 'HAVE_MUMPS',
  'hypre': 'HAVE_HYPRE',
  'suitesparse': 'HAVE_SUITESPARSE',
  'superlu': 'HAVE_SUPERLU',
  'superlu_dist': 'HAVE_SUPERLU_DIST',
}
  petsc_has += {name: cpp.get_define('PETSC_' + macro, prefix: '#include <petscconf.h>', dependencies: petsc) != ''}
endforeach
assert(petsc_has['double'] and not petsc_has['complex'], 'lrme needs a PETSc whose scalars are real doubles')
assert(not petsc_has['wide_blas'], 'lrme needs a PETSc whose BLAS has 32-bit integers')
has_mpi = not petsc_has['no_mpi']
assert(not (has_mpi and get_option('private_petsc')), 'a private PETSc must be one without MPI')

# PETSc's folders are searched first.
near_petsc = {'dirs': stack['folder']}
with_header = near_petsc + {'header_dependencies': petsc}

blas_names = get_option('blas')
if blas_names.length() == 0
  foreach name : stack['library']
    if name.contains('blas') or name.contains('blis') or name.startswith('mkl') or name in ['lapack', 'flapack', 'flame']
      blas_names += name
    endif
  endforeach
endif
blas = []
foreach name : blas_names
  blas += cpp.find_library(name, kwargs: near_petsc)
endforeach
# Some have their C interfaces in libraries apart.
foreach name, function : {'cblas': 'cblas_dgemm', 'lapacke': 'LAPACKE_dgeqrf_work'}
  if not cpp.has_function(function, dependencies: blas)
    blas += cpp.find_library(name, kwargs: near_petsc)
  endif
endforeach

suitesparse = []
foreach name : ['amd', 'btf']
  suitesparse += cpp.find_library(name, has_headers: 'suitesparse/@0@.h'.format(name), kwargs: with_header)
endforeach
klu = cpp.find_library('klu', has_headers: 'suitesparse/klu.h', required: get_option('klu'), kwargs: with_header)
metis = cpp.find_library('metis', has_headers: 'metis.h', required: get_option('metis'), kwargs: with_header)

# A MUMPS that PETSc does not know may be for another MPI, so only -Dmumps=enabled takes one. The sequential one
# defines MPI's functions, and must never stand beside an MPI.
mumps_option = get_option('mumps').disable_auto_if(has_mpi and not petsc_has['mumps'])
mumps_suffix = has_mpi or 'dmumps' in stack['library'] ? '' : '_seq'
mumps = []
foreach name : ['dmumps', 'zmumps']
  mumps += cpp.find_library(name + mumps_suffix, has_headers: name + '_c.h', required: mumps_option, kwargs: with_header)
endforeach

# Debian has a serial HDF5 beside PETSc's parallel one, and keeps their symbols apart.
hdf5 = dependency('hdf5-serial', include_type: 'system', required: false)
if not hdf5.found() or get_option('hdf5').disabled()
  hdf5 = cpp.find_library('hdf5', has_headers: 'hdf5.h', required: get_option('hdf5'), kwargs: with_header)
endif
libarchive = dependency('libarchive', include_type: 'system', method: 'pkg-config', required: false)
if not libarchive.found() or get_option('libarchive').disabled()
  libarchive = cpp.find_library('archive', has_headers: 'archive.h', required: get_option('libarchive'), kwargs: with_header)
endif

features = {
  'mpi': has_mpi,
  'klu': klu.found(),
  'metis': metis.found(),
  'mumps': mumps[0].found() and mumps[1].found(),
  'hdf5': hdf5.found(),
  'libarchive': libarchive.found(),
}
dependencies = [petsc, blas, suitesparse, klu, metis, mumps, hdf5, libarchive]
dependencies += [dependency('zlib', include_type: 'system'), dependency('threads'), dependency('dl')]

# Where installed files find the libraries. The loader searches /usr by itself.
stack_run_path = ':'.join(stack['run_path'])
client_run_path = get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir')

summary(
  {'PETSc': stack['version'][0], 'bits of an index': petsc_has['wide_indices'] ? 64 : 32, 'BLAS': ' '.join(blas_names)},
  section: 'Stack',
)
summary(features, section: 'Features', bool_yn: true)
