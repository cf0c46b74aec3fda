# Tests of whole solves, through the C interface.
foreach name : [
  'care',
  'interface',
  'iterative',
  'lyap',
  'methods',
  'stability',
  'two_sided',
]
  test(
    name,
    executable(name, name + '.cpp', dependencies: reference_dep),
    # Only the slow unwinder sees far enough into PETSc to match safety/leaks.txt.
    env: name == 'iterative' ? {'ASAN_OPTIONS': 'fast_unwind_on_malloc=0:verify_asan_link_order=0'} : {},
    suite: 'equations',
    timeout: 600,
  )
endforeach
