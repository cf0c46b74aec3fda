// Subspace iteration with inv(A - point E) E. A block finds all copies of a multiple eigenvalue, which the
// Krylov space of one vector does not, and Schur vectors exist where eigenvectors do not.
#include "reduce/split/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/ledger.hpp"
#include "runtime/random.hpp"
#include "shifts/guard.hpp"
#include "solve/budget.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

using Values = std::vector<Complex>;

// Tuned, like the following. An odd number, so that a Ritz value that is no eigenvalue does not come back.
constexpr int steps_per_pass = 3;
constexpr int most_passes = 60;
constexpr Index first_width = 16;
// The point lies beside the seed by this share of the radius. Nearer, the other columns lose digits.
constexpr double best_offset = 0.02;
// The backward error of a Ritz pair that has converged.
constexpr double converged_residual = 1e-10;
// That of a subspace which a refinement can finish. The later vectors of a Jordan chain magnify rounding.
constexpr double usable_residual = 1e-6;
// A Ritz value is at rest if a pass moves it by less than this share of its distance from the point.
constexpr double resting = 1e-6;
// Eigenvalues belong together if this many roundings join them, as in matrices that were exported with 14
// digits.
constexpr double exported_roundings = 100;

// Up to conjugation.
double separation(Complex x, Complex y) {
  return std::hypot(x.real() - y.real(), std::abs(x.imag()) - std::abs(y.imag()));
}

double separation(Complex x, const Values& others) {
  double least = infinity;
  for (const Complex other : others) least = std::min(least, separation(x, other));
  return least;
}

// The mean of the values within this distance of x; infinite without any.
Complex mean_near(Complex x, Values values, double distance) {
  std::erase_if(values, [&](Complex value) { return std::abs(value - x) > distance; });
  return values.empty() ? infinity
                        : std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

// The H that makes |A Q - E Q H| least, for an orthonormal Q.
struct RitzSpace {
  RitzSpace(const Pencil& pencil, Block basis, Op op) : Q(std::move(basis)) {
    const Index k = Q.cols();
    const Matrix R = triangular_factor(join({pencil.apply_e(Q, op), pencil.apply_a(Q, op)}));
    mass = R.block(0, 0, k, k);
    H = solve(mass, R.block(0, k, k, k));
    residual = R.block(k, k, k, k);
  }

  // The coordinates of the Schur vectors of the Ritz values nearest to these.
  [[nodiscard]] std::optional<Matrix> schur_vectors(const Values& wanted) const {
    SchurForm form = schur_form({H, {}}, SchurAlgorithm::generalized);
    std::vector<bool> chosen(form.values.size());
    if (wanted.size() > chosen.size()) return std::nullopt;
    for (const Complex value : wanted) {
      const auto nearest =
          std::ranges::min_element(form.values, {}, [&](Complex own) { return separation(own, value); });
      chosen[nearest - form.values.begin()] = true;
      *nearest = infinity;
    }
    if (!move_to_front(form, chosen)) return std::nullopt;
    return form.right.columns(0, std::ssize(wanted));
  }

  Block Q;
  Matrix H;
  Matrix mass, residual;  // the triangular factors of E Q and of A Q - E Q H
};

// A sample of the error of H: from the entries of the pencil, and from those of Q, which is orthonormalised.
struct Rounding {
  Matrix in_entries, in_norm;
};

class ClusterSearch {
 public:
  ClusterSearch(Pencil& pencil, Time time, Complex seed)
      : pencil_(pencil),
        time_(time),
        seed_(seed.real(), std::abs(seed.imag())),
        norms_(estimate_norms(pencil)),
        width_(std::min(first_width, size())) {}

  Clusters run() {
    std::optional<RitzSpace> right = survey();
    if (!right || groups_.empty()) return {};
    right = polished(std::move(right->Q), Op::plain, 0);
    const bool symmetric = pencil_.traits().symmetric;
    const std::optional<RitzSpace> left =
        symmetric ? std::nullopt : polished(Block(pencil_.layout(), 0), Op::transposed, passes_at_point_);
    if (!right || (!symmetric && !left)) return {};
    Clusters clusters{{}, point(), std::max(radius_, offset_)};
    for (const Values& group : groups_) {
      const RitzSpace& other = left ? *left : *right;
      const std::optional<Matrix> V = right->schur_vectors(group);
      const std::optional<Matrix> W = other.schur_vectors(group);
      const double allowed = usable_residual * scale(group.front());
      if (!V || !W || norm(right->residual * *V) > allowed || norm(other.residual * *W) > allowed) continue;
      Values others = values_;
      std::erase_if(others, [&](Complex own) { return separation(own, group) == 0; });
      const Complex value(group.front().real(), std::abs(group.front().imag()));
      clusters.found.push_back({value, right->Q * *V, other.Q * *W, separation(value, others)});
    }
    return clusters;
  }

 private:
  [[nodiscard]] Index size() const { return pencil_.layout().global; }
  [[nodiscard]] double scale(Complex value) const { return norms_.A + std::abs(value) * norms_.E; }

  [[nodiscard]] double first_offset() const {
    const double offset = 1e-6 * norms_.A / norms_.E + 1e-3 * std::abs(seed_);
    return std::isnormal(offset) ? offset : 1;
  }
  // Beside the seed, on its unstable side.
  [[nodiscard]] Complex point() const {
    const Complex center = seed_.imag() < offset_ ? seed_.real() : seed_;
    return center + offset_ * (time_ == Time::discrete && center != 0.0 ? center / std::abs(center) : 1.0);
  }

  // One pass, which first fills the block with random columns. The real part of the operator keeps it real.
  Block advanced(Block Q, Op op) {
    if (Q.cols() < width_)
      Q = orthonormalize(join({Q, random_block(pencil_.layout(), width_ - Q.cols(), 20 + draws_++)}));
    if (Q.cols() == size()) return Q;
    const ShiftInvert invert(pencil_, -point());
    for (int step = 0; step < steps_per_pass; ++step) {
      Q = point().imag() == 0 ? orthonormalize(invert.apply(Q, op))
                              : orthonormalize(invert.apply(complexify(Q), op) *
                                               kron(Matrix::identity(Q.cols()), Matrix{{1}, {0}}));
    }
    return Q;
  }

  // Finds the point and the width that suit the spectrum, and the eigenvalues.
  std::optional<RitzSpace> survey() {
    Block Q(pencil_.layout(), 0);
    double least_offset = 0;
    offset_ = first_offset();
    for (int pass = 0; pass < most_passes; ++pass) {
      std::optional<RitzSpace> space =
          unless_breakdown([&] { return RitzSpace(pencil_, advanced(std::move(Q), Op::plain), Op::plain); });
      if (!space || space->Q.cols() < width_) {
        least_offset = offset_ *= 100;
        Q = Block(pencil_.layout(), 0);
        continue;
      }
      ++passes_at_point_;
      const bool is_progressing = classify(*space);
      const double wanted = std::max(best_offset * radius_, least_offset);
      if (is_crowded()) {
        width_ = std::min(2 * width_, size());
        offset_ = std::max(offset_, first_offset());
        passes_at_point_ = 0;
      } else if (width_ < size() && (offset_ > 10 * wanted || offset_ < wanted / 30) && moves_++ < 6) {
        offset_ = std::max(wanted, offset_ / 1000);
        passes_at_point_ = 0;
      } else if (width_ == size() || passes_at_point_ >= (is_progressing    ? most_passes / 4
                                                          : groups_.empty() ? 4
                                                                            : 2)) {
        offset_ = width_ < size() ? offset_ : std::max(offset_, wanted);
        return space;
      }
      Q = std::move(space->Q);
    }
    return std::nullopt;
  }

  // Whether the block is too narrow. Separate eigenvalues can be left to another search, but not the copies
  // of one.
  [[nodiscard]] bool is_crowded() const {
    constexpr Index wide = 64;
    constexpr Index widest = 512;
    Index all = 0;
    Index largest = 0;
    for (const Values& group : groups_) {
      all += std::ssize(group);
      largest = std::max<Index>(largest, std::ssize(group));
    }
    if (width_ >= std::min(size(), widest)) return false;
    return 2 * (width_ < wide || size() <= budget::small_gramians ? all : largest) >= width_;
  }

  // The solves magnify the rounding in a Jordan block, whose Ritz values then move about a mean that is at
  // rest. This is how far each such value has moved in the last pass, and 0 for the others.
  [[nodiscard]] Vector jitter(const Values& before) const {
    Vector moved;
    for (const Complex value : values_) {
      const double distance = separation(value, point());
      const double drift =
          std::abs(mean_near(value, values_, distance / 10) - mean_near(value, before, distance / 10));
      const double step = separation(value, before);
      moved.push_back(drift <= resting * distance && step > resting * distance ? step : 0);
    }
    return moved;
  }

  // How far this many roundings move each Ritz value, and at least `moved`. Samples show that for a Jordan
  // block too.
  [[nodiscard]] Vector uncertainties(const RitzSpace& space, const std::vector<Rounding>& samples,
                                     double roundings, Vector moved) const {
    for (const auto& [in_entries, in_norm] : samples) {
      const Values other = eigenvalues(space.H + roundings * in_entries + in_norm);
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i] = std::max(moved[i], separation(values_[i], other));
    }
    return moved;
  }

  // Groups the Ritz values that have converged and are not stable, and says whether more are on their way.
  bool classify(const RitzSpace& space) {
    const Eigen ritz = eigen(space.H);
    const Values before = std::exchange(values_, ritz.values);
    const Block test = pencil_.apply_e(space.Q) * inverse(space.mass);
    std::vector<Rounding> samples;
    for (const int sample : {0, 1, 2}) {
      Matrix in_norm(width_, width_);
      const double size = 2 * epsilon * std::max(frobenius_norm(space.H), norms_.A / norms_.E);
      for (Index i = 0; i < in_norm.size(); ++i) in_norm.data()[i] = size * random_normal(sample, i);
      samples.push_back(
          {solve(space.mass, rounding_in(pencil_, test, space.Q, space.H, sample)), std::move(in_norm)});
    }
    const Vector moved = jitter(before);
    const Vector blur = uncertainties(space, samples, 1, moved);
    std::vector<bool> is_kept(values_.size());
    Vector distances;
    double pending = infinity;  // the least residual of those that seem unstable
    for (Index i = 0; i < width_; ++i) {
      const Complex value = values_[i];
      distances.push_back(separation(value, seed_));
      if (stability_margin(value, time_) > 4 * blur[i]) continue;
      const double residual = frobenius_norm(to_complex(space.residual) * ritz.vectors.columns(i, 1));
      const bool rests = separation(value, before) <= 4 * blur[i] + resting * separation(value, point());
      is_kept[i] = width_ == size() || (rests && residual <= converged_residual * scale(value));
      if (!is_kept[i]) pending = std::min(pending, residual);
    }
    std::ranges::sort(distances);
    radius_ = distances[3 * distances.size() / 4];
    group(is_kept, uncertainties(space, samples, exported_roundings, moved));
    const auto count = std::ranges::count(is_kept, true);
    const bool has_more = count > std::exchange(count_, count);
    return pending < std::exchange(pending_, pending) / 3 || (has_more && pending < infinity);
  }

  // A stable value joins one that it cannot be told from. The others also join near neighbours, whose
  // subspaces would be ill conditioned by themselves.
  void group(const std::vector<bool>& is_kept, const Vector& blur) {
    groups_.clear();
    std::vector<bool> is_taken(is_kept.size());
    for (std::size_t first = 0; first < is_kept.size(); ++first) {
      if (!is_kept[first] || is_taken[first]) continue;
      std::vector members{first};
      is_taken[first] = true;
      Values& group = groups_.emplace_back();
      for (std::size_t next = 0; next < members.size(); ++next) {
        const std::size_t i = members[next];
        group.push_back(values_[i]);
        for (std::size_t j = 0; j < is_kept.size(); ++j) {
          const double near = is_kept[j] ? 1e-3 * separation(values_[i], point()) : 0;
          if (is_taken[j] ||
              separation(values_[i], values_[j]) > 2 * (blur[i] + std::min(blur[i], blur[j])) + near)
            continue;
          is_taken[j] = true;
          members.push_back(j);
        }
      }
    }
  }

  // Goes on until the residual of the eigenvalues' Schur vectors has stopped falling.
  std::optional<RitzSpace> polished(Block Q, Op op, int least_passes) {
    Values wanted;
    for (const Values& group : groups_) wanted.insert(wanted.end(), group.begin(), group.end());
    const double size_of_terms =
        scale(std::ranges::max(wanted, {}, [](Complex value) { return std::abs(value); }));
    std::optional<RitzSpace> best;
    double least = infinity;
    for (int pass = 0; pass < most_passes; ++pass) {
      RitzSpace space(pencil_, advanced(std::move(Q), op), op);
      const std::optional<Matrix> Y = space.schur_vectors(wanted);
      const double residual = Y ? norm(space.residual * *Y) : infinity;
      const bool has_stalled = !(residual < least / 2) && pass >= least_passes;
      Q = copy(space.Q);
      if (residual < least) best = std::move(space);
      least = std::min(least, residual);
      if (width_ == size() || least <= epsilon / 100 * size_of_terms) break;
      if (has_stalled && (least <= usable_residual * size_of_terms || pass > 10 + least_passes)) break;
    }

    return best;
  }

  Pencil& pencil_;
  Time time_;
  Complex seed_;
  PencilNorms norms_;
  Index width_;
  double offset_ = 0;
  int moves_ = 0;
  int passes_at_point_ = 0;
  int draws_ = 0;
  // Of the last pass.
  Values values_;
  std::vector<Values> groups_;
  double radius_ = 0;
  double pending_ = infinity;
  Index count_ = 0;
};

}  // namespace

Clusters clusters_near(Pencil& pencil, Time time, Complex seed) {
  const PhaseScope phase(Phase::verify);
  return unless_breakdown([&] { return ClusterSearch(pencil, time, seed).run(); }).value_or(Clusters{});
}

// Random factors on the rows of both bases give each entry its own error. On a regular mesh all rows round
// alike, so the errors add up to sqrt(n) times as much as random ones do.
Block rounding_terms(const Pencil& pencil, const View& V, const Matrix& H, int sample) {
  const auto shaken = [&](const View& X, int seed) {
    return scale_rows(X, values_of(random_block(X.layout, 1, 100 + 3 * sample + seed)));
  };
  Block terms = pencil.apply_a(shaken(V, 0));
  add_e_product(terms, pencil, shaken(V, 1), H);
  const double size = 2 * epsilon * std::sqrt(static_cast<double>(V.layout.global));
  return shaken(terms, 2) * (size * Matrix::identity(V.cols));
}

Matrix rounding_in(const Pencil& pencil, const View& W, const View& V, const Matrix& H, int sample) {
  return inner(W, rounding_terms(pencil, V, H, sample));
}

}  // namespace lrme
