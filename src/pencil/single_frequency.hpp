// The pencil whose Gramian is the integral of inv(s E - A) B B' inv(s E - A)* / (2 pi) around the circle that
// touches the imaginary axis at i w from the right. After Du, Benner, Yang and Ye, "Balanced truncation of
// linear time-invariant systems at a single frequency" (2013).
#pragma once

#include "lowrank/factor.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

// (F, E - F / (2 radius)) with F = A - i w E, as a real pencil of twice the order: real parts above imaginary
// ones. It is stable unless (A, E) has an eigenvalue in the circle.
PencilPtr single_frequency_pencil(PencilPtr base, double w, double radius);

// A real block of the base pencil as one of the single-frequency pencil.
Block to_single_frequency(const Pencil& single_frequency, const View& X);

// The real part of the complex Gramian that X stands for: the sum of its two diagonal blocks.
Factor real_part(const Factor& X, const Layout& base);

}  // namespace lrme
