# The library under faults, inside other programs, and on random problems.
wrapped = '-Wl,--wrap=aligned_alloc,--wrap=free,--wrap=mmap64,--wrap=mremap,--wrap=munmap'
suitesparse_config = cpp.find_library('suitesparseconfig', kwargs: near_petsc)
faults = executable('faults', 'faults.cpp', 'heap.cpp', dependencies: [reference_dep, suitesparse_config], link_args: wrapped)
test('faults', faults, suite: 'safety', timeout: 3600)

host = executable('host', 'host.cpp', link_with: reference, include_directories: '..', dependencies: core_dep)
test(
  'hosts',
  interpret,
  args: ['python', pytest, files('test_hosts.py')],
  env: {'LRME_HOST': host.full_path(), 'PYTHONDONTWRITEBYTECODE': '1'},
  depends: host,
  suite: 'safety',
  timeout: 600,
)

foreach name : ['extremes', 'memory', 'properties']
  arguments = ['python', pytest, files('test_@0@.py'.format(name))]
  test(name, interpret, args: arguments, kwargs: client + {'suite': 'safety', 'timeout': 3600})
endforeach

# So that the linters see the fuzzers, which tests/fuzz/run builds with Clang.
static_library('fuzzers', '../fuzz/files.cpp', '../fuzz/options.cpp', dependencies: core_dep, build_by_default: false)
