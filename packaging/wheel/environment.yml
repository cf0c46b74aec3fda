# The compilers and libraries of the wheel. The version of the sysroot is that of the oldest glibc on which it runs.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - sysroot_linux-64 2.28
  - gcc 15.*
  - gxx 15.*
  - gfortran 15.*
  - binutils
  - make
  - meson
  - ninja
  - pkg-config
  - python 3.13.*
  - pip
  - setuptools
  - patchelf >=0.18
  - libopenblas * *pthreads*
  - blas-devel
  - mumps-seq 5.7.3 h27a6a8b_0 # the last build without OpenMP, whose threads would outlive a call
  - metis
  - libamd
  - libbtf
  - libklu
  - libarchive * lgpl*
  - zlib
  - cli11
  - nlohmann_json
  - cmocka
