#!/usr/bin/env bash
# Usage: stacks.sh [STACK...] [-- TEST...]
# Builds and tests lrme on stacks other than the system's, each in build/stacks/STACK:
#   conda   environment.yml: the newest PETSc that conda-forge has with MPICH
#   serial  the wheel's PETSc, with 64-bit indices and no MPI
#   bare    the same without any optional library; only the tests of what it then says and does
#   newest  conda-forge's newest PETSc with any MPI; only compiles the files that call the stack
set -euo pipefail
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/common.sh"

stacks=()
while (($# > 0)) && [[ $1 != -- ]]; do
  stacks+=("$1")
  shift
done
shift || true
((${#stacks[@]} > 0)) || stacks=(conda serial bare newest)

configure() { [[ -f $build/build.ninja ]] || meson setup "$build" "$root" -Doctave=disabled -Dtests=enabled "$@"; }

run_tests() {
  local status=0
  meson test -C "$build" --no-rebuild --print-errorlogs --num-processes "$jobs" "$@" || status=$?
  python "$root/.ci/tally.py" "$build"/meson-logs/testlog*.json
  return "$status"
}

use_serial_stack_for_tests() {
  use_serial_stack
  make_pypi_environment
  export LRME_PYTHON=$cache/pypi/bin/python
}

check() {
  build=$root/build/stacks/$1
  case $1 in
    conda | serial)
      if [[ $1 == conda ]]; then use_conda_stack; else use_serial_stack_for_tests; fi
      configure
      ninja -C "$build" -j "$jobs"
      run_tests "${@:2}"
      ;;
    bare)
      use_serial_stack_for_tests
      configure -D{klu,metis,mumps,hdf5,libarchive,fortran}=disabled
      ninja -C "$build" -j "$jobs" src/cli/lrme
      run_tests features
      ;;
    newest)
      use newest <(grep -v -- '- \(mpich\|fortran-compiler\|numpy\|scipy\)$' "$root/environment.yml")
      configure -Dtests=disabled -Dfortran=disabled
      python "$root/packaging/stack/check_syntax.py" "$build" "$jobs"
      ;;
    *)
      echo "stacks: there is no stack $1; there are conda, serial, bare and newest" >&2
      return 2
      ;;
  esac
}

failed=()
for stack in "${stacks[@]}"; do
  echo "stacks: $stack"
  # As a job of its own, since a condition would switch errexit off inside it.
  check "$stack" "$@" &
  wait $! || failed+=("$stack")
done
((${#failed[@]} == 0)) || {
  echo "stacks: ${failed[*]} failed" >&2
  exit 1
}
