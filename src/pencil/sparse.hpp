// What the pencils with sparse rows share.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// This rank's rows of the identity.
std::shared_ptr<const Csr> identity_rows(const Layout& layout);

}  // namespace lrme
