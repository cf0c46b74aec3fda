# Tests that hold the files and the command against SciPy. Debian's SciPy belongs to /usr/bin/python3.
scipy_python = find_program('/usr/bin/python3', 'python3', required: false)
if not scipy_python.found() or run_command(scipy_python, '-c', 'import pytest, scipy', check: false).returncode() != 0
  warning('The tests of files and of the command need Python with pytest and SciPy')
  subdir_done()
endif

pytest = ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider']
test(
  'files',
  scipy_python,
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
  foreach name : ['analysis', 'bench', 'command', 'disturbance', 'models', 'petsc_options', 'plots', 'ranks', 'reduce', 'sources', 'written']
    test(
      name,
      scipy_python,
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
