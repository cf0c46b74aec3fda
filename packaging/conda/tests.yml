# What the tests need beside a stack.
dependencies:
  - cmocka
  - cmake
  - make
  - pytest
  - matplotlib-base
  - h5py
  - mpi4py
  - petsc4py
