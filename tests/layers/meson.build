# Tests of single layers, which link the library's internals.
foreach name : [
  'dense',
  'linsolve',
  'linsolve_parts',
  'dense_equations',
  'mat73',
  'matrix',
  'pencils',
  'runtime',
  'shifts',
]
  test(name, executable(name, name + '.cpp', dependencies: reference_dep), suite: 'layers', timeout: 300)
endforeach

lowrank = executable('lowrank', 'lowrank.cpp', dependencies: reference_dep)
test('lowrank', lowrank, suite: 'layers', timeout: 300)
mpirun = find_program('mpirun', required: false)
if mpirun.found()
  # Three ranks on this machine, over shared memory.
  ranks = {
    'HWLOC_COMPONENTS': '-gl,-opencl,-pci',
    'OMPI_ALLOW_RUN_AS_ROOT': '1',
    'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM': '1',
    'OMPI_MCA_btl': 'self,vader',
    'OMPI_MCA_oob_tcp_if_include': 'lo',
    'OMPI_MCA_plm_rsh_agent': 'false',
    'OMPI_MCA_rmaps_base_oversubscribe': '1',
  }
  test('lowrank_ranks', mpirun, args: ['-n', '3', lowrank], env: ranks, suite: 'layers', timeout: 300)
endif

# The solvers' tests under ThreadSanitizer, for ./run races. Only the threaded code is instrumented.
executable(
  'linsolve_races',
  ['linsolve.cpp', '../../src/runtime/threads.cpp', linsolve_sources],
  dependencies: [support_dep, core_dep],
  cpp_args: '-fsanitize=thread',
  link_args: '-fsanitize=thread',
  override_options: ['optimization=1'],
  build_by_default: false,
)
