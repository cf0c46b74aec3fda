#include "io/gathered.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "io/model.hpp"
#include "runtime/collective.hpp"

namespace lrme {
namespace {

class OwnPart {
 public:
  OwnPart(const Communicator& ranks, Array own, Op op, Index half)
      : ranks_(ranks),
        own_(std::move(own)),
        op_(op),
        unknowns_(ranks.total(op == Op::plain ? own_.rows() : own_.cols())),
        pieces_(unknowns_ == 2 * half ? 2 : 1) {}

  [[nodiscard]] Index unknowns() const { return unknowns_; }

  // Some columns of a tall matrix, or all of a wide one, on the first rank. Collective.
  [[nodiscard]] Array gather(Index first, Index count) const {
    const bool tall = op_ == Op::plain;
    const Index rows = tall ? unknowns_ : own_.rows();
    const Index piece = (tall ? own_.rows() : own_.entries()) / pieces_;
    Buffer whole(ranks_.rank() == 0 ? rows * count : 0);
    double* next = whole.data();
    for (Index k = first * pieces_; k < (tall ? first + count : 1) * pieces_; ++k) {
      const std::span<const double> own(own_.values() + k * piece, piece);
      next = std::ranges::copy(gather_on_first_rank(ranks_, own), next).out;
    }
    return {rows, count, std::move(whole)};
  }

 private:
  Communicator ranks_;
  Array own_;
  Op op_;
  Index unknowns_;
  Index pieces_;
};

// Columns of one of the tall matrices; none when the output is written.
struct Request {
  Index matrix = 0;
  Index first = 0;
  Index count = 0;
};

Request of_first_rank(const Communicator& ranks, const Request& request = {}) {
  std::array numbers{static_cast<double>(request.matrix), static_cast<double>(request.first),
                     static_cast<double>(request.count)};
  ranks.sum(numbers);
  return {static_cast<Index>(numbers[0]), static_cast<Index>(numbers[1]), static_cast<Index>(numbers[2])};
}

}  // namespace

void write_gathered(const Communicator& ranks, const NamedArrays& matrices,
                    const std::map<std::string, Op>& distributed, Index half, const std::string& path) {
  std::vector<OwnPart> tall;
  const auto answer = [&](const Request& request) {
    return tall[request.matrix].gather(request.first, request.count);
  };
  NamedArrays whole = matrices;
  for (auto& [name, array] : whole) {
    if (!distributed.contains(name)) continue;
    const OwnPart own(ranks, array, distributed.at(name), half);
    if (distributed.at(name) == Op::transposed) {
      array = own.gather(0, own.unknowns());
    } else if (array.cols() == 0) {
      array = own.gather(0, 0);
    } else {
      array = Array(own.unknowns(), array.cols(), std::nullopt,
                    [&, matrix = std::ssize(tall)](const Excerpt& part) {
                      return answer(of_first_rank(ranks, {matrix, part.first_col, part.cols}));
                    });
      tall.push_back(own);
    }
  }
  if (ranks.rank() == 0) write_model(whole, path);
  for (Request request; (request = of_first_rank(ranks)).count > 0;) answer(request);
}

}  // namespace lrme
