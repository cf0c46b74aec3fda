#include "lowrank/halo.hpp"

#include <petscsf.h>

#include <algorithm>
#include <utility>

#include "runtime/collective.hpp"
#include "runtime/petsc.hpp"

namespace lrme {
namespace {

// PETSc 3.18 cannot add in a derived type of one double, nor in a plain one once it has met that.
class Row {
 public:
  explicit Row(Index width) : is_single_(width == 1), several_(width, MPI_DOUBLE) {}
  operator MPI_Datatype() const { return is_single_ ? MPI_DOUBLE : several_; }

 private:
  bool is_single_;
  MpiType several_;
};

}  // namespace

struct Halo::Forest : Owned<PetscSF, PetscSFDestroy> {};

Halo::Halo(const Layout& layout, std::vector<Index> rows)
    : layout_(layout), rows_(std::move(rows)), forest_(std::make_unique<Forest>()) {
  const std::vector<Index> firsts = row_boundaries(layout);
  std::vector<PetscSFNode> owners(rows_.size());
  for (Index k = 0; k < size(); ++k) {
    const auto first = std::ranges::upper_bound(firsts, rows_[k]) - 1;
    owners[k].rank = static_cast<int>(first - firsts.begin());
    owners[k].index = petsc_int(rows_[k] - *first);
  }
  const PetscInt roots = petsc_int(layout.local);
  const PetscInt leaves = petsc_int(size());
  layout.communicator.barrier();
  check(PetscSFCreate(mpi_comm(layout.communicator), forest_->out()));
  check(
      PetscSFSetGraph(*forest_, roots, leaves, nullptr, PETSC_COPY_VALUES, owners.data(), PETSC_COPY_VALUES));
  layout.communicator.barrier();
  check(PetscSFSetUp(*forest_));
}

Halo::~Halo() = default;

Index Halo::place_of(Index row) const { return std::ranges::lower_bound(rows_, row) - rows_.begin(); }

void Halo::fetch(const double* own, double* copies, Index width) const {
  if (width == 0) return;
  const Row row(width);
  layout_.communicator.barrier();
  check(PetscSFBcastBegin(*forest_, row, own, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(*forest_, row, own, copies, MPI_REPLACE));
}

void Halo::add_back(const double* copies, double* own, Index width) const {
  if (width == 0) return;
  const Row row(width);
  layout_.communicator.barrier();
  check(PetscSFReduceBegin(*forest_, row, copies, own, MPI_SUM));
  check(PetscSFReduceEnd(*forest_, row, copies, own, MPI_SUM));
}

template <class Indices>
std::vector<Index> foreign(const Layout& layout, const Indices& indices) {
  std::vector<Index> others;
  for (const Index index : indices) {
    if (!owns(layout, index)) others.push_back(index);
  }
  std::ranges::sort(others);
  others.erase(std::unique(others.begin(), others.end()), others.end());
  return others;
}

template std::vector<Index> foreign(const Layout&, const std::vector<int>&);
template std::vector<Index> foreign(const Layout&, const std::vector<Index>&);

}  // namespace lrme
