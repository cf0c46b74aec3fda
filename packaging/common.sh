# shellcheck shell=bash
# What the scripts of this folder share. All that they fetch or build for reuse goes to the folder LRME_CACHE.
root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
cache=$(realpath -m "${LRME_CACHE:-$root/build/cache}")
# shellcheck disable=SC2034 # for the scripts
jobs=${LRME_JOBS:-$(getconf _NPROCESSORS_ONLN)}
export LRME_CACHE=$cache

# is_current FOLDER TEXT: whether the folder was finished with this description, which mark_current records.
is_current() { [[ $(cat "$1/.lrme-made-from" 2>/dev/null) == "$2" ]]; }
mark_current() { printf '%s\n' "$2" >"$1/.lrme-made-from"; }

# The packages that an environment file lists, one to a line.
packages_in() { sed -n '/^dependencies:/,$ { s/ *#.*//; s/^ *- //p; }' "$1"; }

conda_tool() { type -P micromamba || type -P mamba || type -P conda; }

# Where ./run takes its libraries from: conda-forge, unless this is Debian or the user has named a PETSc.
default_stack() {
  if [[ -z ${PETSC_DIR:-} ]] && ! grep -qsx ID=debian /etc/os-release && conda_tool >/dev/null; then
    echo conda
  else
    echo system
  fi
}

# environment NAME PACKAGE...: makes the conda environment $cache/NAME, unless it is there.
environment() {
  local prefix=$cache/$1 tool
  shift
  is_current "$prefix" "$*" && return
  if ! tool=$(conda_tool); then
    echo "This needs micromamba, mamba or conda; see doc/installation.md." >&2
    return 1
  fi
  echo "Making the environment $prefix" >&2
  rm -rf "$prefix"
  "$tool" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2
  mark_current "$prefix" "$*"
}

# activate NAME: builds and runs with that environment from here on, and with nothing of the system's PETSc.
activate() {
  export CONDA_PREFIX=$cache/$1
  export PATH=$CONDA_PREFIX/bin:$PATH PKG_CONFIG_LIBDIR=$CONDA_PREFIX/lib/pkgconfig:$CONDA_PREFIX/share/pkgconfig
  unset PKG_CONFIG_PATH PETSC_DIR PETSC_ARCH SLEPC_DIR
}

# use NAME FILE...: makes and activates the environment with the packages of these files.
use() {
  local name=$1 file packages
  shift
  mapfile -t packages < <(for file; do packages_in "$file"; done)
  environment "$name" "${packages[@]}"
  activate "$name"
}

use_conda_stack() {
  use conda "$root/environment.yml" "$root/packaging/conda/tests.yml"
  export LRME_PYTHON=$CONDA_PREFIX/bin/python
}

# Its libraries are for any processor of the architecture, not for this one.
use_wheel_tools() { CONDA_OVERRIDE_ARCHSPEC=$(uname -m) use wheel "$root/packaging/wheel/environment.yml"; }

use_serial_stack() {
  "$root/packaging/wheel/petsc.sh" >&2
  use_wheel_tools
  export PETSC_DIR=$cache/petsc
}

# python_environment NAME PACKAGE...: makes the virtual environment $cache/NAME with packages from PyPI.
python_environment() {
  local folder=$cache/$1
  shift
  is_current "$folder" "$*" && return
  python -m venv --clear "$folder"
  "$folder/bin/pip" install --quiet "$@"
  mark_current "$folder" "$*"
}

make_pypi_environment() { python_environment pypi numpy scipy pytest matplotlib; }
