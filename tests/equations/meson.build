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
    env: name == 'iterative' ? unwinder_env : {},
    suite: 'equations',
    timeout: 600,
  )
endforeach
