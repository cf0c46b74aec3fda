// A pencil that the user gives by callbacks.
#pragma once

#include <functional>

#include "lrme.h"
#include "pencil/pencil.hpp"

namespace lrme {

// The arguments of lrme_set_pencil or lrme_set_assembled_pencil.
struct Callbacks {
  Index size = 0;  // this rank's rows
  lrme_product apply_a = nullptr;
  lrme_product apply_e = nullptr;  // null for the identity
  lrme_shifted_solve solve = nullptr;
  lrme_release release = nullptr;
  void* context = nullptr;
  // In place of `solve`: this rank's rows of A, or of the mass matrix.
  std::function<std::shared_ptr<const Csr>(bool mass)> rows = nullptr;
};

// Its operations throw LRME_CALLBACK_FAILED.
PencilPtr matrix_free_pencil(const Callbacks& callbacks, const Communicator& ranks = {});

}  // namespace lrme
