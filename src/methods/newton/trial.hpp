#pragma once

#include "lowrank/iterate.hpp"

namespace lrme {

// An iterate together with its product with B.
class Trial : public Iterate {
 public:
  Trial(IteratePtr X, const View& B) : X(std::move(X)), XB(zeros(B.layout, B.cols)), B_(B) {}
  void add(const View& Z, const Vector& signs) override {
    X->add(Z, signs);
    add_product(XB, Z, scale_rows(inner(Z, B_), signs));
  }
  Factor* factor() override { return X->factor(); }

  IteratePtr X;
  Block XB;

 private:
  View B_;
};

}  // namespace lrme
