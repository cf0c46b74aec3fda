# Tests of single layers, which link the library's internals.
foreach name : [
  'dense',
  'linsolve',
  'dense_equations',
  'mat73',
  'matrix',
  'runtime',
]
  test(name, executable(name, name + '.cpp', dependencies: reference_dep), suite: 'layers', timeout: 300)
endforeach
