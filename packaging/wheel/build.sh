#!/usr/bin/env bash
# Builds the self-contained wheel, build/lrme-*.whl.
set -euo pipefail
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/../common.sh"

use_serial_stack
python_environment wheel-tools auditwheel setuptools wheel
tools=$cache/wheel-tools/bin
work=$root/build/wheel
rm -rf "$work" "$root/bindings/python/build" "$root"/build/lrme-*.whl

# The C++ library is newer than manylinux allows, so it is linked in.
LDFLAGS="-static-libstdc++ -static-libgcc -s" LRME_JOBS=$jobs LRME_BUNDLE=1 LRME_PIP_BUILD=$root/build/stacks/wheel \
  LRME_MESON_ARGS="-Dprivate_petsc=true -Dhdf5=disabled $(echo -D{klu,metis,mumps,libarchive}=enabled)" \
  "$tools/pip" wheel --verbose --no-deps --no-build-isolation --wheel-dir "$work/plain" "$root"
LD_LIBRARY_PATH=$CONDA_PREFIX/lib "$tools/auditwheel" repair --plat "manylinux_2_28_$(uname -m)" --only-plat \
  --wheel-dir "$work/repaired" "$work"/plain/*.whl
"$tools/wheel" unpack --dest "$work/unpacked" "$work"/repaired/*.whl
python "$root/packaging/wheel/finish.py" "$work"/unpacked/* "$CONDA_PREFIX" "$PETSC_DIR"
"$tools/wheel" pack --dest-dir "$root/build" "$work"/unpacked/*

wheel=$(ls "$root"/build/lrme-*.whl)
bytes=$(wc -c <"$wheel")
echo "$wheel has $bytes bytes"
((bytes < 50000000))

make_pypi_environment
"$cache/pypi/bin/pip" install --quiet --no-deps --target "$work/installed" "$wheel"
env -i PYTHONPATH="$work/installed" "$cache/pypi/bin/python" "$root/doc/examples/care.py"
