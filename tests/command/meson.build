# Tests that hold the files and the command against SciPy.
pytest = ['python', '-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider']
test(
  'files',
  interpret,
  args: [
    pytest,
    files(
      'test_archives.py',
      'test_exports.py',
      'test_mat.py',
      'test_mat73.py',
      'test_matrix_market.py',
      'test_numpy.py',
      'test_octave_text.py',
      'test_output.py',
      'test_petsc_binary.py',
      'test_tables.py',
    ),
  ],
  env: interpreter_env + {'LRME_LIBRARY': liblrme.full_path(), 'OPENBLAS_NUM_THREADS': '1'},
  depends: liblrme,
  suite: 'command',
  timeout: 300,
)

if get_option('cli')
  foreach name : ['analysis', 'bench', 'command', 'differential', 'disturbance', 'features', 'models', 'petsc_options', 'plots', 'ranks', 'reduce', 'sources', 'written']
    test(
      name,
      interpret,
      args: [pytest, files('test_@0@.py'.format(name))],
      env: (name == 'plots' ? interpreter_env : {}) + {
        'LRME_COMMAND': lrme_command.full_path(),
        'OPENBLAS_NUM_THREADS': '1',
        'PYTHONPATH': meson.project_source_root() / 'tests/bench',
      },
      depends: lrme_command,
      suite: 'command',
      timeout: 600,
    )
  endforeach
endif
