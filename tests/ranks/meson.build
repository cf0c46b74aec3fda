# Tests on several ranks of this machine.
if not has_mpi or not find_program('mpirun', required: false).found()
  subdir_done()
endif
launch = find_program('launch.sh')
on_ranks = {'suite': 'ranks', 'workdir': meson.current_build_dir(), 'timeout': 300}

test('lowrank_ranks', launch, args: ['3', lowrank], kwargs: on_ranks)

allocations = executable('allocations', 'allocations.cpp', dependencies: [support_dep, lrme_dep, petsc])
test('allocations', launch, args: ['2', allocations], kwargs: on_ranks)
test('petsc', launch, args: ['3', executable('petsc', 'petsc.cpp', dependencies: reference_dep)], kwargs: on_ranks)

foreach ranks : ['1', '2', '3']
  modules = ranks == '1' ? files('test_answers.py') : files('test_answers.py', 'test_agreement.py', 'test_robust.py')
  test(
    'ranks_' + ranks,
    launch,
    args: [ranks, interpret.full_path(), 'mpi4py', pytest, modules],
    kwargs: client + on_ranks + {'timeout': 900},
  )
endforeach

foreach ranks : ['1', '2']
  test(
    'petsc_solvers_' + ranks,
    launch,
    args: [ranks, interpret.full_path(), 'mpi4py', pytest, files('test_petsc_solvers.py')],
    kwargs: client + on_ranks,
  )
endforeach

test('operator_ranks', launch, args: ['3', interpret.full_path(), 'mpi4py', pytest, files('test_operator.py')], kwargs: client + on_ranks)
test('state_weights_ranks', launch, args: ['3', interpret.full_path(), 'mpi4py', pytest, files('test_state_weights.py')], kwargs: client + on_ranks)
test('warm_start_ranks', launch, args: ['3', interpret.full_path(), 'mpi4py', pytest, files('test_warm_start.py')], kwargs: client + on_ranks)
test('julia_ranks', launch, args: ['2', interpret.full_path(), 'julia', files('bindings.jl')], kwargs: client + on_ranks)

programs = {
  'mpi.c': executable('mpi_c', examples / 'mpi.c', dependencies: [lrme_dep, petsc]),
  'petsc.c': executable('petsc_c', examples / 'petsc.c', dependencies: [lrme_dep, petsc]),
}
if has_fortran
  programs += {'fortran_ranks': executable('bindings', 'bindings.f90', dependencies: lrme_fortran_dep)}
  mpi_fortran = dependency('mpi', language: 'fortran', method: 'config-tool', required: false)
  if mpi_fortran.found()
    programs += {'mpi.f90': executable('mpi_f90', examples / 'mpi.f90', dependencies: [lrme_fortran_dep, mpi_fortran])}
  endif
endif
foreach name, program : programs
  test(name, launch, args: ['3', program], kwargs: on_ranks)
endforeach
