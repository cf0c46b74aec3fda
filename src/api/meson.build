sources += files(
  'equation.cpp',
  'library.cpp',
  'matrix.cpp',
  'model.cpp',
  'ranks.cpp',
  'solution.cpp',
)
