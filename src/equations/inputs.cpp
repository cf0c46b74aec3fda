#include "equations/inputs.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

std::string shape_of(const std::string& name, const Array& matrix) {
  return text(name, " is ", matrix.rows(), " x ", matrix.cols());
}

}  // namespace

void Inputs::set(const std::string& name, const Array* matrix) {
  if (matrix != nullptr) {
    matrices_.insert_or_assign(name, *matrix);
  } else {
    matrices_.erase(name);
  }
  if (name.starts_with('A') || name.starts_with('E')) pencils_.erase(name.substr(1));
}

const Array& Inputs::get(const std::string& name) const {
  require(has(name), "the matrix ", name, " is missing");
  return matrices_.at(name);
}

PencilPtr Inputs::sparse_part(const Options& options, const std::string& suffix) {
  Analyzed& analyzed = pencils_[suffix];
  if (analyzed.pencil && analyzed.linear_solver == options.linear_solver) return analyzed.pencil;
  const std::string a = "A" + suffix;
  const std::string e = "E" + suffix;
  const Array& A = get(a);
  require(A.rows() == A.cols() && A.rows() > 0, shape_of(a, A), " but should be square and not empty");
  if (has(e)) {
    require(get(e).rows() == A.rows() && get(e).cols() == A.cols(), shape_of(e, get(e)), " but ",
            shape_of(a, A), "; they should have the same size");
  }
  analyzed = {
      sparse_pencil(Layout(A.rows()), A.to_csr(), has(e) ? get(e).to_csr() : nullptr, options.linear_solver),
      options.linear_solver};
  return analyzed.pencil;
}

PencilPtr Inputs::pencil(const Options& options, const std::string& suffix) {
  PencilPtr pencil = sparse_part(options, suffix);
  if (has("U" + suffix) || has("V" + suffix)) {
    Block U = tall("U" + suffix, pencil->layout());
    Block V = tall("V" + suffix, pencil->layout(), Op::plain, U.cols());
    pencil = plus_low_rank(pencil, std::move(U), std::move(V));
  }
  constexpr double usual_budget = 0.8e9;
  return keeping_factorizations(pencil, std::min(usual_budget, options.memory_bytes() / 3));
}

Block Inputs::tall(const std::string& name, const Layout& layout, Op op, Index width) const {
  const Array& matrix = get(name);
  const bool plain = op == Op::plain;
  const Index along = plain ? matrix.rows() : matrix.cols();
  const Index across = plain ? matrix.cols() : matrix.rows();
  require(along == layout.local, shape_of(name, matrix), " but should have ", layout.local,
          plain ? " rows" : " columns", ", one for each unknown",
          across == layout.local ? "; transpose it" : "");
  require(width < 0 || across == width, shape_of(name, matrix), " but should have ", width,
          plain ? " columns" : " rows");
  return to_block(layout, matrix, op);
}

Matrix Inputs::weight(const std::string& name, Index size, const std::string& reason) const {
  if (!has(name)) return Matrix::identity(size);
  const Array& given = get(name);
  require(given.rows() == size && given.cols() == size, shape_of(name, given), " but should be ", size, " x ",
          size, ", ", reason);
  const Matrix M = given.to_matrix();
  const double rounding = 1e-13 * frobenius_norm(M);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (std::abs(M(i, j) - M(j, i)) <= rounding) continue;
      fail(LRME_INVALID_INPUT, name, " should be symmetric, but its entry (", i + 1, ", ", j + 1, ") is ",
           M(i, j), " and differs from (", j + 1, ", ", i + 1, ") by ", std::abs(M(i, j) - M(j, i)));
    }
  }
  return symmetric_part(M);
}

}  // namespace lrme
