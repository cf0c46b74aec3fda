// The C interface of BLAS, whose header MKL names in its own way.
#pragma once

#if __has_include(<cblas.h>)
#include <cblas.h>
#else
#include <mkl_cblas.h>
#endif
