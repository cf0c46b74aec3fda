support = static_library('support', 'support/main.cpp', dependencies: cmocka)
support_dep = declare_dependency(
  link_whole: support,
  include_directories: include_directories('.'),
  dependencies: cmocka,
)

# Independent answers, for tests that link the library's internals.
reference = static_library('reference', 'support/reference.cpp', 'support/solving.cpp', include_directories: '.', dependencies: core_dep)
reference_dep = declare_dependency(link_with: reference, dependencies: [support_dep, core_dep])

# An interpreter must load AddressSanitizer before all else, and has leaks of its own.
interpreter_env = {}
if get_option('b_sanitize').contains('address')
  preloaded = []
  foreach library : ['libasan.so', 'libstdc++.so']
    preloaded += run_command(cpp.cmd_array(), '-print-file-name=' + library, check: true).stdout().strip()
  endforeach
  interpreter_env = {'LD_PRELOAD': ' '.join(preloaded), 'ASAN_OPTIONS': 'detect_leaks=0'}
endif

# What this stack has not, for the mark `needs` of conftest.py.
present = features + {'mpich': has_mpi and cpp.has_header_symbol('mpi.h', 'MPICH_VERSION', dependencies: petsc)}
foreach name : ['hypre', 'mumps', 'suitesparse', 'superlu', 'superlu_dist']
  present += {'petsc-' + name: petsc_has[name]}
endforeach
lacks = []
foreach name, is_present : present
  lacks += is_present ? [] : name
endforeach
add_test_setup('stack', env: {'LRME_LACKS': ' '.join(lacks)}, is_default: true)
interpret = find_program('bindings/interpret.sh')

subdir('layers')
subdir('equations')
subdir('command')
subdir('bench')
subdir('bindings')
subdir('verdicts')
subdir('safety')
subdir('ranks')
