# The bindings, the ABI, the installation and the programs in doc/examples.
root = meson.project_source_root()
examples = root / 'doc/examples'
client = {
  'env': interpreter_env + {
    'LRME_LIBRARY': liblrme.full_path(),
    'LRME_BUILD': meson.project_build_root(),
    'PYTHONPATH': '@0@/bindings/python:@0@/bindings/tools'.format(root),
    'PYTHONDONTWRITEBYTECODE': '1',
    'JULIA_LOAD_PATH': root / 'bindings/julia:@stdlib',
    'JULIA_DEPOT_PATH': meson.current_build_dir() / 'julia',
    'OCTAVE_PATH': '@0@/bindings/octave:@1@/bindings/octave/inst'.format(meson.project_build_root(), root),
    'OPENBLAS_NUM_THREADS': '1',
  },
  'depends': liblrme,
  'workdir': meson.current_build_dir(),
  'suite': 'bindings',
  'timeout': 300,
}
pytest = ['-m', 'pytest', '-q', '-rs', '-p', 'no:cacheprovider']

foreach name : ['abi', 'any_pencil', 'counts', 'discrete', 'installation', 'limited', 'manual', 'limited_reduction', 'published', 'python', 'python_process', 'reduction', 'singular_two_sided', 'structures', 'two_sided']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: client)
endforeach
foreach name : ['cross', 'economy', 'hinf', 'irka_modal', 'many_inputs', 'poles', 'small']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: client)
endforeach
foreach name : ['hard_weights', 'state_weights', 'techniques', 'unstable_reduction']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: client)
endforeach
foreach name : ['discrete_sylvester', 'h_infinity_feedback', 'indefinite', 'prescribed', 'simulate', 'states_and_gains']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: client)
endforeach
test('bilinear', interpret, args: ['python', pytest, files('test_bilinear.py')], kwargs: client)
test('differential', interpret, args: ['python', pytest, files('test_differential.py')], kwargs: client)
test('warm_start', interpret, args: ['python', pytest, files('test_warm_start.py')], kwargs: client)
test('kinds', interpret, args: ['python', pytest, files('test_kinds.py')], kwargs: client)
foreach name : ['copies', 'operator']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: client)
endforeach
test('pypi', interpret, args: ['pypi', pytest, files('test_python.py', 'test_pymor.py', 'test_systems.py')], kwargs: client)
test('julia', interpret, args: ['julia', root / 'bindings/julia/test/runtests.jl'], kwargs: client)

test('care.c', executable('care_c', examples / 'care.c', dependencies: lrme_dep), kwargs: client)
libm = meson.get_compiler('c').find_library('m', required: false)
test('scheduling.c', executable('scheduling_c', examples / 'scheduling.c', dependencies: [lrme_dep, libm]), kwargs: client)
test('care.py', interpret, args: ['python', examples / 'care.py'], kwargs: client)
test('care.jl', interpret, args: ['julia', examples / 'care.jl'], kwargs: client)

if mkoctfile.found()
  test('octave', interpret, args: ['python', pytest, files('test_octave.py')], kwargs: client + {'depends': lrme_mex})
endif

if has_fortran
  fortran = {'dependencies': lrme_fortran_dep, 'override_options': ['fortran_std=f2018']}
  test('fortran', executable('fortran', 'fortran.f90', kwargs: fortran), kwargs: client)
  test('lqg.f90', executable('lqg_f90', examples / 'lqg.f90', kwargs: fortran), kwargs: client)
  test('care.f90', executable('care_f90', examples / 'care.f90', kwargs: fortran), kwargs: client)
endif
