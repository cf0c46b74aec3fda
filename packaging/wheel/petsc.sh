#!/usr/bin/env bash
# Builds PETSc and SLEPc from their makers' source packages into $LRME_CACHE/petsc: without MPI or any solver
# package, with 64-bit indices, and both as shared and as static libraries.
set -euo pipefail
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/../common.sh"

petsc=3.26.2
slepc=3.26.1
# PETSc's own kernels are bound by memory traffic, and a higher level only lengthens the build.
options=(--with-mpi=0 --with-64-bit-indices=1 --with-fc=0 --with-x=0 --with-debugging=0 --with-pic=1 --COPTFLAGS=-O1
  --CXXOPTFLAGS=-O1)

use_wheel_tools
prefix=$cache/petsc
made_from="$petsc $slepc ${options[*]}"
is_current "$prefix" "$made_from" && exit

work=$cache/petsc-source
rm -rf "$prefix" "$work"
mkdir -p "$work"
python -m pip download --quiet --no-deps --no-binary petsc,slepc --no-build-isolation --dest "$work" "petsc==$petsc" \
  "slepc==$slepc"

# build NAME VERSION OPTION...
build() {
  local name=$1 source=$work/$1-$2
  shift 2
  tar -C "$work" -xf "$source.tar.gz"
  cd "$source"
  python ./configure --prefix="$prefix" "$@"
  make MAKE_NP="$jobs" all
  make install
  find . -path './*arch-*/obj/*' -name '*.o' -print0 | sort -z | xargs -0 ar qcs "$prefix/lib/lib$name.a"
  install -D -m 644 LICENSE* "$prefix/share/licenses/$name/LICENSE"
}

PETSC_DIR=$work/petsc-$petsc PETSC_ARCH=arch-lrme build petsc "$petsc" --with-cc=gcc --with-cxx=g++ \
  --with-blaslapack-lib="-L$CONDA_PREFIX/lib -llapack -lblas" "${options[@]}"
PETSC_DIR=$prefix SLEPC_DIR=$work/slepc-$slepc build slepc "$slepc"
mark_current "$prefix" "$made_from"
rm -rf "$work"
