// The methods that are known by their row in registry.cpp alone.
#pragma once

#include "methods/method.hpp"
#include "methods/pair_method.hpp"

namespace lrme {

MethodPtr newton(const Start& start);
MethodPtr newton_galerkin(const Start& start);
MethodPtr newton_inexact(const Start& start);
MethodPtr split_smith(const Start& start);
MethodPtr eksm(const Start& start);
MethodPtr geksm(const Start& start);
MethodPtr rksm(const Start& start);
MethodPtr trksm(const Start& start);
MethodPtr ilrsi(const Start& start);
MethodPtr qadi(const Start& start);
MethodPtr invariant(const Start& start);

PairMethodPtr pair_newton(const PairStart& start);
PairMethodPtr pair_newton_galerkin(const PairStart& start);

}  // namespace lrme
