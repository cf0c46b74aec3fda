sources += files(
  'comparison.cpp',
  'dense_gramians.cpp',
  'dual_gramians.cpp',
  'gramians.cpp',
  'h2.cpp',
  'limited.cpp',
  'lqg.cpp',
  'projection.cpp',
  'second_order.cpp',
  'solved_gramians.cpp',
  'truncation.cpp',
)
