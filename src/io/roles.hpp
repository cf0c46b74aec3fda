// Which of a model's matrices is the system's A, E, B, ..., under the names that other programs give them.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "io/catalog.hpp"

namespace lrme {

// The matrices that some equation takes from a model, and the sample time.
constexpr std::string_view role_names =
    "A E U V M D K B C Cp Cv B1 C1 Pl Pr A2 E2 U2 V2 M2 D2 K2 F G P Q Ts dt";

// Which of them the entry is; empty for none.
std::string role_of(const Catalog& model, const Catalog::Entry& entry);

// Reads those of the matrices `names` (separated by spaces) that the model has.
//
//   first order    A_ and E_ are A and E (M-M.E.S.S.); M is E where there is no E and no K
//   second order   E is the damping (Oberwolfach); so is C beside the outputs F and G (MATLAB's mechss)
//
// A matrix [] is missing, and a vector is transposed where only that fits.
std::map<std::string, Array> system_of(const Catalog& model, std::string_view names);

// Its matrices N1, N2, ..., but for those in `except`. Most solves do not use them, so one that cannot be
// read fails only when it is fetched.
std::map<std::string, Array> couplings_of(const Catalog& model, std::string_view except);

}  // namespace lrme
