// A method solves a Remainder, adds what it finds to an iterate, and leaves a smaller Remainder. So any
// method can go on from an initial solution, from a stabilised closed loop, or where another one has stopped.
// A method is one file, and one row in method.cpp.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "lowrank/factor.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"
#include "methods/iteration.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// Where the columns go. By itself it lets them go, for runs that are made for their residual alone.
class Iterate {
 public:
  virtual ~Iterate() = default;
  // X += Z diag(signs) Z'.
  virtual void add(const View& /*Z*/, const Vector& /*signs*/) {}
  // The same for Z = S T. It may leave the product to the sweep, which the caller runs next.
  virtual void add_in(Sweep& /*sweep*/, const View& S, const Matrix& T, const Vector& signs) {
    add(S * T, signs);
  }
  // The factor, if it is kept.
  [[nodiscard]] virtual Factor* factor() { return nullptr; }
};

class KeptFactor : public Iterate {
 public:
  explicit KeptFactor(const Layout& layout) : X_(layout) {}
  void add(const View& Z, const Vector& signs) override { X_.add(Z, signs); }
  void add_in(Sweep& sweep, const View& S, const Matrix& T, const Vector& signs) override {
    sweep.assign(X_.extend(signs), S, T);
  }
  Factor* factor() override { return &X_; }

 private:
  Factor X_;
};

// The options, the iterate and the equation's B outlive the method. It copies the rest, and leaves all other
// work to its first step.
struct Start {
  Remainder equation;
  const Options& options;
  Iterate& X;
  View passenger = {};  // columns to take through the closed loop's damping factors, for a method that can
};

class Method : public Iteration {
 public:
  // What is left once the method has settled. It holds until the next step.
  [[nodiscard]] virtual Remainder remainder() const = 0;

  // Most methods add each step's columns to the iterate at once, and return false. One that revises its
  // columns holds them back: it adds its best ones now, returns true, and takes no more steps.
  virtual bool settle() { return false; }

  // Columns in which the modes stand out that the method fails to damp.
  [[nodiscard]] virtual View undamped() const { return remainder().W; }
  // What has become of the passenger; without columns if the method takes none.
  [[nodiscard]] virtual View passenger() const { return {}; }
};

using MethodPtr = std::unique_ptr<Method>;

struct MethodInfo {
  const char* name;
  MethodPtr (*make)(const Start&);
  const char* abilities;  // of lyap, care and feedback-only, separated by spaces
};

// The method that the options name. For auto it is the one to try first. Refuses one that lacks an ability.
const MethodInfo& choose_method(const Options& options, bool is_riccati);

}  // namespace lrme
