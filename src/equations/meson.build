sources += files(
  'game.cpp',
  'guess.cpp',
  'owned_equation.cpp',
  'pair_problem.cpp',
  'pair_residual.cpp',
  'problem.cpp',
  'residual.cpp',
  'residual_equation.cpp',
  'residual_operator.cpp',
  'states.cpp',
  'weights.cpp',
)
