# rattler-build build --recipe packaging/conda, with the variants in variants.yaml.
context:
  version: "0.2.0"

package:
  name: lrme
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  string: mpi_${{ mpi }}_h${{ hash }}_0
  skip: win
  script:
    - >-
      meson setup build-conda --prefix="$PREFIX" --libdir=lib -Dtests=disabled -Doctave=disabled
      -Dklu=enabled -Dmetis=enabled -Dmumps=enabled -Dhdf5=enabled -Dlibarchive=enabled
    - meson compile -C build-conda -j "$CPU_COUNT"
    - meson install -C build-conda
    - LRME_BUNDLE=0 "$PYTHON" -m pip install --no-deps --no-build-isolation .

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ compiler('fortran') }}
    - ${{ stdlib('c') }}
    - meson
    - ninja
    - pkg-config
  host:
    - ${{ mpi }}
    - petsc * real_*
    - slepc * real_*
    - mumps-mpi
    - metis
    - suitesparse
    - blas-devel
    - libblas
    - libcblas
    - liblapack
    - liblapacke
    - hdf5 * mpi_${{ mpi }}_*
    - libarchive
    - zlib
    - cli11
    - nlohmann_json
    - python >=3.10
    - pip
    - setuptools
    - wheel
  run:
    - python
    - numpy >=1.22
    - scipy >=1.8

tests:
  - script:
      - lrme example fdm --size 40 --out model.mat
      - lrme care model.mat
      - python doc/examples/care.py
    files:
      source:
        - doc/examples/care.py

about:
  summary: Large sparse matrix equations, solved in low-rank form
  license: BSD-2-Clause
  license_file: LICENSE
