# Tests on several ranks of this machine.
if not find_program('mpirun', required: false).found()
  subdir_done()
endif
launch = find_program('launch.sh')
on_ranks = {'suite': 'ranks', 'timeout': 300}

test('lowrank_ranks', launch, args: ['3', lowrank], kwargs: on_ranks)
