sources += files(
  'continuous.cpp',
  'dense_route.cpp',
  'discrete.cpp',
  'equation.cpp',
  'guess.cpp',
  'inputs.cpp',
  'low_rank_route.cpp',
  'problem.cpp',
  'residual.cpp',
  'result.cpp',
  'stability.cpp',
  'states.cpp',
)
