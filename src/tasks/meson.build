sources += files(
  'h2.cpp',
  'option_table.cpp',
  'options.cpp',
  'ranks.cpp',
  'reduce.cpp',
  'response.cpp',
  'result.cpp',
  'settings.cpp',
  'symmetric.cpp',
  'table.cpp',
  'task.cpp',
  'two_sided.cpp',
)
