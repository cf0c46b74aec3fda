// The subcommands that solve an equation. Their matrices, options and results come from the library's tables.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "library.hpp"

namespace cli {

struct Command {
  const char* name;
  const char* description;
  lrme_status (*create)(lrme_equation**);
  lrme_status (*solve)(lrme_equation*, lrme_solution**);
  void (*destroy)(lrme_equation*);
  // The JSON keys, beside those of every equation, that are there even after a failure; separated by spaces.
  const char* keys = "";
  // Whether it needs only B, or only C when transposed.
  bool is_gramian = false;
  // Whether it reads the D of a first-order model.
  bool has_feedthrough = false;
  // The array fields that the JSON object lists, by columns; separated by spaces.
  const char* lists = "";
};

inline constexpr std::array commands{
    Command{"lyap", "Solve the Lyapunov equation A X E' + E X A' + B Q B' = 0", lrme_lyap_create,
            lrme_lyap_solve, lrme_lyap_destroy, "", true},
    Command{"care", "Solve the Riccati equation A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + C'Q C = 0",
            lrme_care_create, lrme_care_solve, lrme_care_destroy, "closed_loop", false, true},
    Command{"stein", "Solve the Stein equation A X A' - E X E' + B Q B' = 0", lrme_stein_create,
            lrme_stein_solve, lrme_stein_destroy, "", true},
    Command{"dare",
            "Solve the discrete Riccati equation A'X A - E'X E - (A'X B + S) inv(R + B'X B) (A'X B + S)' + "
            "C'Q C = 0",
            lrme_dare_create, lrme_dare_solve, lrme_dare_destroy, "closed_loop", false, true},
    Command{"sylv", "Solve the Sylvester equation A X E2 + E X A2 + F G' = 0", lrme_sylv_create,
            lrme_sylv_solve, lrme_sylv_destroy},
    Command{"nare", "Solve the nonsymmetric Riccati equation A X E2 + E X A2 - E X P Q'X E2 + F G' = 0",
            lrme_nare_create, lrme_nare_solve, lrme_nare_destroy, "closed_loop"},
    Command{"cross", "Compute the cross Gramian, which solves A X E + E X A + B C = 0", lrme_cross_create,
            lrme_cross_solve, lrme_cross_destroy},
    Command{"reduce", "Reduce the model E x' = A x + B u, y = C x + D u by balanced truncation",
            lrme_reduce_create, lrme_reduce_solve, lrme_reduce_destroy, "order error_bound stable", false,
            true, "hsv"},
    Command{"response", "Compute a model's frequency response C inv(i w E - A) B + D", lrme_response_create,
            lrme_response_solve, lrme_response_destroy, "", false, true, "frequencies gain real imag"},
    Command{"h2", "Compute a model's H2 norm", lrme_h2_create, lrme_h2_solve, lrme_h2_destroy, "norm", false,
            true},
};

struct MatrixInfo {
  std::string name;
  std::string description;
  bool is_weight;
};

inline std::vector<MatrixInfo> matrices_of(const lrme_equation* equation) {
  for (std::vector<MatrixInfo> matrices;;) {
    const char* name = nullptr;
    const char* description = nullptr;
    int is_weight = 0;
    check(lrme_matrix_info(equation, std::ssize(matrices), &name, &description, &is_weight));
    if (name == nullptr) return matrices;
    matrices.push_back({name, description, is_weight != 0});
  }
}

}  // namespace cli
