// The iterate X, to which a method adds columns.
#pragma once

#include <memory>

#include "lowrank/factor.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"

namespace lrme {

class Iterate;
using IteratePtr = std::unique_ptr<Iterate>;

// The base class discards the columns, for runs of which only the residual is wanted.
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
  [[nodiscard]] Index columns() { return factor() != nullptr ? factor()->rank() : 0; }

  // X = 0 of the same kind, and X += weight times such an iterate, for a positive weight. The added iterate
  // is consumed.
  [[nodiscard]] virtual IteratePtr blank() const { return std::make_unique<Iterate>(); }
  virtual void absorb(Iterate& /*other*/, double /*weight*/) {}
};

class FactorIterate : public Iterate {
 public:
  explicit FactorIterate(const Layout& layout) : X_(layout) {}
  void add(const View& Z, const Vector& signs) override { X_.add(Z, signs); }
  void add_in(Sweep& sweep, const View& S, const Matrix& T, const Vector& signs) override {
    sweep.assign(X_.extend(signs), S, T);
  }
  Factor* factor() override { return &X_; }
  [[nodiscard]] IteratePtr blank() const override { return std::make_unique<FactorIterate>(X_.Z.layout()); }
  void absorb(Iterate& other, double weight) override;

 private:
  Factor X_;
};

}  // namespace lrme
