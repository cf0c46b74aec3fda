# What lrme needs to be built, from conda-forge. For Open MPI, write openmpi in place of mpich.
name: lrme
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - meson
  - ninja
  - pkg-config
  - petsc >=3.18 real*
  - slepc >=3.18 real*
  - mpich
  - mumps-mpi
  - metis
  - suitesparse
  - blas-devel
  - hdf5
  - libarchive
  - zlib
  - cli11
  - nlohmann_json
  - python >=3.10
  - numpy
  - scipy
  - pip
