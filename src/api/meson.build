sources += files(
  'equation.cpp',
  'library.cpp',
  'matrix.cpp',
  'model.cpp',
  'solution.cpp',
)
