# CLI11 and nlohmann-json are slow to optimise, and nothing here needs it.
lrme_command = executable(
  'lrme',
  'arguments.cpp',
  'chart.cpp',
  'files.cpp',
  'info.cpp',
  'main.cpp',
  'model.cpp',
  'plots.cpp',
  'progress.cpp',
  'ranks.cpp',
  'report.cpp',
  'sources.cpp',
  dependencies: [
    lrme_dep,
    dependency('CLI11', include_type: 'system'),
    dependency('nlohmann_json', include_type: 'system'),
  ],
  override_options: ['optimization=g'],
  install: true,
  install_rpath: client_run_path,
)
