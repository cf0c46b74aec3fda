#include "methods/lanczos/modal_loop.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"

namespace lrme {
namespace {

// Takes the block of W for two modes to that of X, both row by row.
using PairMap = std::array<std::array<double, 4>, 4>;

// The determinant is a sum of positive terms, so light damping costs no accuracy.
PairMap pair_map(double ki, double di, double kj, double dj, Op op) {
  const double sum = di + dj;
  const double gap = kj - ki;
  const double mixed = di * kj + dj * ki;
  const double left = sum * di + gap;
  const double right = sum * dj - gap;
  const PairMap T{{{sum * di * dj + di * ki + dj * kj, left, right, sum},
                   {-kj * left, sum * ki, -sum * kj, -gap},
                   {-ki * right, -sum * ki, sum * kj, gap},
                   {sum * ki * kj, gap * ki, -gap * kj, mixed}}};
  const double factor = 1 / (gap * gap + sum * mixed);
  PairMap map;
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b) map[a][b] = factor * (op == Op::plain ? T[a][b] : T[b][a]);
  }
  return map;
}

}  // namespace

ModalLoop::ModalLoop(Vector stiffness, Vector damping, Op op, Matrix G, Matrix H)
    : stiffness_(std::move(stiffness)),
      damping_(std::move(damping)),
      op_(op),
      G_(std::move(G)),
      H_(std::move(H)),
      scales_(2 * stiffness_.size(), 1) {
  for (std::size_t j = 0; j < stiffness_.size(); ++j)
    scales_[j] = std::pow(stiffness_[j], op == Op::plain ? 0.5 : -0.5);
}

// Calls visit(the states of one mode, those of another, their map).
template <class Visitor>
void ModalLoop::for_each_pair(const Visitor& visit) const {
  const Index k = std::ssize(stiffness_);
  for (Index j = 0; j < k; ++j) {
    for (Index i = 0; i < k; ++i) {
      visit(std::array{i, k + i}, std::array{j, k + j},
            pair_map(stiffness_[i], damping_[i], stiffness_[j], damping_[j], op_));
    }
  }
}

Matrix ModalLoop::apply(const Matrix& X) const {
  const Index k = std::ssize(stiffness_);
  Matrix half = times_t(-G_, X * H_);
  for (Index j = 0; j < X.cols(); ++j) {
    for (Index i = 0; i < k; ++i) {
      half(i, j) += (op_ == Op::plain ? 1 : -stiffness_[i]) * X(k + i, j);
      half(k + i, j) += (op_ == Op::plain ? -stiffness_[i] : 1) * X(i, j) - damping_[i] * X(k + i, j);
    }
  }
  return half.t() + half;
}

Matrix ModalLoop::solve_open(const Matrix& W) const {
  Matrix X(W.rows(), W.cols());
  for_each_pair([&](auto i, auto j, const PairMap& T) {
    const std::array w{W(i[0], j[0]), W(i[0], j[1]), W(i[1], j[0]), W(i[1], j[1])};
    for (int a = 0; a < 4; ++a)
      X(i[a / 2], j[a % 2]) = T[a][0] * w[0] + T[a][1] * w[1] + T[a][2] * w[2] + T[a][3] * w[3];
  });
  return X;
}

// The matrix of Y + solve_open(G Y' + Y G') H, for the columns of Y one below the other.
Matrix ModalLoop::system() const {
  const Index n = H_.rows();
  Matrix S = Matrix::identity(H_.size());
  for (Index c = 0; c < H_.cols(); ++c) {
    for (Index e = 0; e < H_.cols(); ++e) {
      for_each_pair([&](auto i, auto j, const PairMap& T) {
        for (int p = 0; p < 2; ++p) {
          std::array<double, 4> row{};
          for (int b = 0; b < 4; ++b) row[b] = T[2 * p][b] * H_(j[0], c) + T[2 * p + 1][b] * H_(j[1], c);
          for (int s = 0; s < 2; ++s) {
            S(c * n + i[p], e * n + j[s]) += row[s] * G_(i[0], e) + row[2 + s] * G_(i[1], e);
            S(c * n + i[p], e * n + i[s]) += row[2 * s] * G_(j[0], e) + row[2 * s + 1] * G_(j[1], e);
          }
        }
      });
    }
  }
  return S;
}

Matrix ModalLoop::solve(const Matrix& W) const {
  if (H_.empty()) return symmetric_part(solve_open(W));
  Matrix Y = solve_open(W) * H_;
  // The pivots are chosen in the states of the energy, whatever the units of the columns.
  Vector weights;
  for (const double size : column_norms(scale_rows(H_, reciprocals(scales_)))) {
    for (const double scale : scales_) weights.push_back(size > 0 ? scale / size : scale);
  }
  Matrix y(Y.size(), 1);
  std::copy_n(Y.data(), Y.size(), y.data());
  y = lrme::solve(scale_rows(system(), weights), scale_rows(y, weights));
  std::copy_n(y.data(), Y.size(), Y.data());
  return symmetric_part(solve_open(W - times_t(hcat(G_, Y), hcat(Y, G_))));
}

bool ModalLoop::is_stable() const {
  const Vector roots = reciprocals(scales_);
  const Matrix W = scale_rows(Matrix::diagonal(roots), roots);
  const Matrix P = solve(W);
  return energy_norm(apply(P) + W) < 0.5 && cholesky(P).has_value();
}

double ModalLoop::energy_norm(const Matrix& X) const {
  return frobenius_norm(scale_columns(scale_rows(X, scales_), scales_));
}

}  // namespace lrme
