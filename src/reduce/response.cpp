#include "reduce/response.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "reduce/tasks.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// D - C inv(A - s E) B, by a solve with the narrower of B and C'.
ComplexMatrix response_at(const System& system, double frequency) {
  const Complex s = system.time == Time::discrete ? std::polar(1.0, frequency) : Complex(0, frequency);
  const Shift shift{1, -s};
  const bool plain = system.B.cols() <= system.C.cols();
  const Block& solved = plain ? system.B : system.C;
  if (solved.cols() == 0) return to_complex(system.D);
  try {
    const Block X =
        solve_real(*system.pencil().factorize(shift), shift, solved, plain ? Op::plain : Op::transposed);
    const Matrix product = inner(plain ? system.C : system.B, X);
    const ComplexMatrix G = shift.is_complex() ? deinterleaved(product) : to_complex(product);
    return to_complex(system.D) - (plain ? G : G.t());
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
    fail(LRME_SINGULAR, "the model has a pole at the frequency ", frequency, ", to working precision");
  }
}

}  // namespace

std::vector<ComplexMatrix> frequency_response(const System& system, const Vector& frequencies) {
  std::vector<ComplexMatrix> values;
  for (const double frequency : frequencies) values.push_back(response_at(system, frequency));
  return values;
}

double gain(const ComplexMatrix& H) { return norm(interleaved(H)); }

Result solve_response(Inputs& inputs, const Options& options, const Monitor& monitor) {
  require(!options.frequencies.empty(), "the option frequencies is missing");
  const System system = system_of(inputs, options);

  Result result;
  Vector gains;
  const Index m = system.D.cols();
  ComplexMatrix all(system.D.rows(), m * std::ssize(options.frequencies));
  for (const double frequency : options.frequencies) {
    const ComplexMatrix H = response_at(system, frequency);
    all.set_block(0, m * std::ssize(gains), H);
    gains.push_back(gain(H));
    if (monitor && monitor(std::ssize(gains), 0, 0)) {
      result.status = LRME_INTERRUPTED;
      break;
    }
  }
  const Index done = std::ssize(gains);
  result.message =
      text("the response is known at ", done, " of ", options.frequencies.size(), " frequencies");
  result.add("method", "direct");
  result.add("linear_solver", std::string(name_of(system.pencil().linear_solver())));
  result.add("steps", done);
  result.add_output("frequencies",
                    as_column({options.frequencies.begin(), options.frequencies.begin() + done}));
  result.add_output("gain", as_column(gains));
  result.add_output("real", Array(real(all.columns(0, m * done))));
  result.add_output("imag", Array(imag(all.columns(0, m * done))));
  return result;
}

}  // namespace lrme
