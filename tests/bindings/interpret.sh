#!/bin/sh
# Usage: interpret.sh python|mpi4py|pypi|julia ARGUMENTS...
# Runs the interpreter that LRME_PYTHON or LRME_JULIA names, or else one that it finds. If there is none,
# the exit code 77 skips the test; with LRME_STRICT it fails.
language=$1
shift

if [ "$language" = pypi ]; then
  [ ! -f "$LRME_BUILD/pymor/versions" ] || exec "$LRME_BUILD/pymor/bin/python" "$@"
  echo "there is no pyMOR; './run test pypi' makes the environment with it and PyPI's NumPy and SciPy"
elif [ "$language" = julia ]; then
  julia=${LRME_JULIA:-$(command -v julia)}
  [ -n "$julia" ] || [ ! -f "$LRME_BUILD/julia/versions" ] || julia=$LRME_BUILD/julia/bin/julia
  [ -z "$julia" ] || exec "$julia" --startup-file=no --optimize=0 --compile=min "$@"
  echo "there is no julia on PATH, and LRME_JULIA is not set; './run test julia' installs one with micromamba"
else
  [ -z "${LRME_PYTHON:-}" ] || exec "$LRME_PYTHON" "$@"
  probe='import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))'
  modules="scipy pytest"
  [ "$language" != mpi4py ] || modules="$modules mpi4py"
  for python in /usr/bin/python3 python3; do
    # shellcheck disable=SC2086 # a list of words
    if "$python" -c "$probe" $modules 2>/dev/null; then exec "$python" "$@"; fi
  done
  echo "there is no python3 with the modules $modules, and LRME_PYTHON is not set"
fi
[ -z "${LRME_STRICT:-}" ] || exit 1
exit 77
