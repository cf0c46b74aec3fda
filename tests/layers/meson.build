# Tests of single layers, which link the library's internals.
foreach name : [
  'dense',
  'kernels',
  'krylov',
  'linsolve',
  'linsolve_parts',
  'dense_equations',
  'matrix',
  'pencils',
  'plan',
  'runtime',
  'shifts',
] + (features['hdf5'] ? ['mat73'] : [])
  test(name, executable(name, name + '.cpp', dependencies: reference_dep), suite: 'layers', timeout: 300)
endforeach

lowrank = executable('lowrank', 'lowrank.cpp', dependencies: reference_dep)
test('lowrank', lowrank, suite: 'layers', timeout: 300)

# Two layers' tests under ThreadSanitizer, for ./run races. Only the threaded code is instrumented.
foreach name, layer : {'linsolve': linsolve_sources, 'lowrank': lowrank_sources}
  executable(
    name + '_races',
    [name + '.cpp', '../../src/runtime/threads.cpp', layer],
    dependencies: reference_dep,
    cpp_args: '-fsanitize=thread',
    link_args: '-fsanitize=thread',
    override_options: ['optimization=1'],
    build_by_default: false,
  )
endforeach
