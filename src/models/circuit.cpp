#include "models/circuit.hpp"

#include <array>

#include "models/builders.hpp"
#include "runtime/error.hpp"
#include "runtime/random.hpp"

namespace lrme::models {
namespace {

constexpr Index ground = -1;

// The unknowns are the nodes' potentials and the currents of inductors and sources, in the order of their
// making.
class Netlist {
 public:
  explicit Netlist(Index nodes) : size_(nodes) {}

  Index node() { return size_++; }
  void resistor(Index from, Index to, double ohms) { stamp(A_, from, to, -1 / ohms); }
  void capacitor(Index from, Index to, double farads) { stamp(E_, from, to, farads); }
  void inductor(Index from, Index to, double henries) {
    const Index current = branch(from, to);
    E_.push_back({current, current, henries});
  }
  // Its voltage is an input, and the current that it supplies an output.
  void source(Index at) { B_.push_back({branch(ground, at), std::ssize(B_), 1}); }

  [[nodiscard]] NamedArrays model() const {
    const Csr B = csr_from_triplets(size_, std::ssize(B_), B_);
    return {{"A", Array(csr_from_triplets(size_, size_, A_))},
            {"E", Array(csr_from_triplets(size_, size_, E_))},
            {"B", Array(Array(B).to_matrix())},
            {"C", Array(Array(transpose(B)).to_matrix())}};
  }

 private:
  static void put(std::vector<Triplet>& X, std::initializer_list<Triplet> entries) {
    for (const Triplet& entry : entries) {
      if (entry.row != ground && entry.col != ground) X.push_back(entry);
    }
  }
  static void stamp(std::vector<Triplet>& X, Index from, Index to, double value) {
    put(X, {{from, from, value}, {to, to, value}, {from, to, -value}, {to, from, -value}});
  }
  Index branch(Index from, Index to) {
    const Index current = size_++;
    put(A_, {{from, current, -1}, {to, current, 1}, {current, from, 1}, {current, to, -1}});
    return current;
  }

  Index size_;
  std::vector<Triplet> A_, E_, B_;
};

}  // namespace

// A supply grid of k x k nodes in SI units, with values that scatter by half. Of each four nodes in a row,
// two have a capacitor to ground and two share a floating one. Every fourth link between the rows has two
// inductors in series, which form a cut set. A voltage source feeds each corner through a bond wire, and the
// first one also has a capacitor across it, so its current follows the derivative of its voltage. The index
// is 2.
NamedArrays rlc_grid(Index k) {
  require(k >= 4, "the example 'rlc' needs a size of at least 4");
  Netlist net(k * k);
  auto value = [position = 0](double typical) mutable {
    return typical * (0.5 + random_uniform(1, position++));
  };
  for (Index node = 0; node < k * k; ++node) {
    const Index column = node % k;
    net.resistor(node, ground, value(1e4));
    if (column + 1 < k) net.resistor(node, node + 1, value(1));
    if (column % 4 < 2) net.capacitor(node, ground, value(1e-12));
    if (column % 4 == 3) net.capacitor(node - 1, node, value(1e-12));
    if (node < k) continue;
    Index end = node - k;
    for (int turn = 0; turn < 2 && column % 4 == 0; ++turn) {
      const Index next = net.node();
      net.inductor(end, next, value(1e-13));
      end = next;
    }
    net.resistor(end, node, value(1));
  }
  for (const Index corner : std::array<Index, 4>{0, k - 1, k * k - k, k * k - 1}) {
    const Index pad = net.node();
    net.source(pad);
    net.inductor(pad, corner, value(1e-9));
    if (corner == 0) net.capacitor(pad, ground, value(1e-12));
  }
  return net.model();
}

}  // namespace lrme::models
