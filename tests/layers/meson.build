# Tests of single layers, which link the library's internals.
foreach name : [
  'runtime',
]
  test(name, executable(name, name + '.cpp', dependencies: [support_dep, core_dep]), suite: 'layers', timeout: 300)
endforeach
