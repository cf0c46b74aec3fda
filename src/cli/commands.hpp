// The subcommands that solve an equation. Their matrices, options and results come from the library's tables.
#pragma once

#include <array>
#include <string>
#include <vector>

#include <string_view>
#include "library.hpp"

namespace cli {

struct Command {
  [[nodiscard]] bool is(std::string_view kind) const { return kind == name; }
  [[nodiscard]] Owner<lrme_equation> create() const {
    return own(lrme_equation_destroy, lrme_equation_create, name);
  }

  const char* name;
  const char* description;
  // The JSON keys, beside those of every equation, that are there even after a failure; separated by spaces.
  const char* keys = "";
  // Whether it needs only B, or only C when transposed.
  bool is_gramian = false;
  // Whether it reads the D of a first-order model.
  bool has_feedthrough = false;
  // The array fields that the JSON object lists, by columns; separated by spaces.
  const char* lists = "";
  // One of two columns, which it lists by rows; or null.
  const char* pairs = nullptr;
};

inline constexpr std::array commands{
    Command{"lyap", "Solve the Lyapunov equation A X E' + E X A' + B Q B' = 0", "", true},
    Command{"care", "Solve the Riccati equation A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + C'Q C = 0",
            "closed_loop", false, true},
    Command{"stein", "Solve the Stein equation A X A' - E X E' + B Q B' = 0", "", true},
    Command{"dare",
            "Solve the discrete Riccati equation A'X A - E'X E - (A'X B + S) inv(R + B'X B) (A'X B + S)' + "
            "C'Q C = 0",
            "closed_loop", false, true},
    Command{"dre", "Solve the differential Riccati equation E'(dX/dt) E = A'X E + E'X A - K'R K + C'Q C", "",
            false, true, "times"},
    Command{"sylv", "Solve the Sylvester equation A X E2 + E X A2 + F G' = 0"},
    Command{"nare", "Solve the nonsymmetric Riccati equation A X E2 + E X A2 - E X P Q'X E2 + F G' = 0",
            "closed_loop"},
    Command{"cross", "Compute the cross Gramian, which solves A X E + E X A + B C = 0"},
    Command{"reduce", "Reduce the model E x' = A x + B u, y = C x + D u",
            "order unstable_order error_bound stable", false, true, "hsv"},
    Command{"response", "Compute a model's frequency response C inv(i w E - A) B + D", "", false, true,
            "frequencies gain real imag"},
    Command{"simulate",
            "Compute a model's outputs over time, for a step, an impulse, inputs or an initial state",
            "responses", false, true, "times y"},
    Command{"h2", "Compute a model's H2 norm", "norm", false, true},
    Command{"hsv", "Compute a model's Hankel singular values", "unstable_order hsv", false, false, "hsv"},
    Command{"hinf", "Compute a model's H-infinity norm, and the frequency of its peak",
            "norm upper_bound frequency", false, true, "", "peaks"},
    Command{"poles", "Compute some poles of a model, or of its closed loop A - B K", "count complete poles",
            false, false, "residuals", "poles"},
};

// N1, N2, ... of a bilinear model, for all of which the library lists N1.
inline bool is_bilinear_term(std::string_view name) {
  return name.size() > 1 && name[0] == 'N' &&
         name.find_first_not_of("0123456789", 1) == std::string_view::npos;
}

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
