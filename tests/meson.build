support = static_library('support', 'support/main.cpp', dependencies: cmocka)
support_dep = declare_dependency(
  link_whole: support,
  include_directories: include_directories('.'),
  dependencies: cmocka,
)

# Independent answers, for tests that link the library's internals.
reference = static_library('reference', 'support/reference.cpp', 'support/solving.cpp', include_directories: '.', dependencies: core_dep)
reference_dep = declare_dependency(link_with: reference, dependencies: [support_dep, core_dep])

# An interpreter must load AddressSanitizer before all else, and has leaks of its own.
interpreter_env = {}
if get_option('b_sanitize').contains('address')
  preloaded = []
  foreach library : ['libasan.so', 'libstdc++.so']
    preloaded += run_command(cpp.cmd_array(), '-print-file-name=' + library, check: true).stdout().strip()
  endforeach
  interpreter_env = {'LD_PRELOAD': ' '.join(preloaded), 'ASAN_OPTIONS': 'detect_leaks=0'}
endif

subdir('layers')
subdir('equations')
subdir('command')
subdir('bench')
subdir('bindings')
subdir('verdicts')
subdir('safety')
subdir('ranks')
