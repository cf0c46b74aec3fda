#include "system/system.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "runtime/singular.hpp"
#include "system/scaling/prescribed.hpp"

namespace lrme {
namespace {

System realized(Inputs& inputs, const ModelSettings& settings, bool may_prescribe) {
  const Layout rows = inputs.model_layout();
  Block B = inputs.tall("B", rows);
  Block C = inputs.tall("C", rows, Op::transposed);
  std::optional<Realization> limit =
      may_prescribe ? with_prescribed_values(inputs, settings, B, C) : std::nullopt;
  Realization model = limit ? std::move(*limit) : inputs.model(settings, {copy(B), copy(C)});
  Port input = model.input(std::move(B));
  std::vector<Matrix> polynomial = polynomial_part(C, input);
  Matrix D = given_feedthrough(inputs, C.cols(), input.B.cols()) + polynomial.front();
  polynomial.erase(polynomial.begin());
  Port output = model.output(std::move(C));
  return {settings.time,       std::move(model), std::move(input.B),
          std::move(output.B), std::move(D),     std::move(polynomial)};
}

}  // namespace

// Files often hold a missing feedthrough as 0 or as an empty matrix.
Matrix given_feedthrough(const Inputs& inputs, Index outputs, Index input_count) {
  if (!inputs.has("D") || inputs.is_second_order()) return {outputs, input_count};
  const Array D = inputs.small("D");
  if (D.rows() * D.cols() <= 1 && frobenius_norm(D.to_matrix()) == 0) return {outputs, input_count};
  require(D.rows() == outputs && D.cols() == input_count, "D is ", D.rows(), " x ", D.cols(),
          " but should be ", outputs, " x ", input_count,
          ", with a row for each row of C and a column for each column of B");
  return D.to_matrix();
}

System system_of(Inputs& inputs, const ModelSettings& settings) { return realized(inputs, settings, false); }

System prescribed_system_of(Inputs& inputs, const ModelSettings& settings) {
  return realized(inputs, settings, true);
}

// D - a C inv(a A + e E) B, by a solve with the narrower of B and C'.
std::optional<ComplexMatrix> proper_response(const System& system, Shift shift) {
  const bool plain = system.B.cols() <= system.C.cols();
  const Block& solved = plain ? system.B : system.C;
  if (solved.cols() == 0) return to_complex(system.D);
  return unless_singular([&] {
    const Block X =
        solve_real(*system.pencil().factorize(shift), shift, solved, plain ? Op::plain : Op::transposed);
    const Matrix product = inner(plain ? system.C : system.B, X);
    const ComplexMatrix G = shift.is_complex() ? deinterleaved(product) : to_complex(product);
    return to_complex(system.D) - shift.a * (plain ? G : G.t());
  });
}

ComplexMatrix polynomial_at(const System& system, Complex s) {
  ComplexMatrix sum(system.D.rows(), system.D.cols());
  for (Complex power = 1; const Matrix& M : system.polynomial) sum += (power *= s) * to_complex(M);
  return sum;
}

std::optional<ComplexMatrix> frequency_response(const System& system, double frequency) {
  const Complex s = system.time == Time::discrete ? std::polar(1.0, frequency) : Complex(0, frequency);
  std::optional<ComplexMatrix> H = proper_response(system, {1, -s});
  if (H) *H += polynomial_at(system, s);
  return H;
}

double gain(const ComplexMatrix& H) { return norm(interleaved(H)); }

}  // namespace lrme
