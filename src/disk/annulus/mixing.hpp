// Away from the hole, each function of an annulus is a sum of the disk's functions that have its
// order and nearly its root. So the polar engine transforms the outer pixels, and a banded matrix
// mixes its coefficients. The weights come from a circular source, which mixing.cpp describes. A
// blur of width d gives O(L / d) terms, whose mean over the functions is O(log L).
#pragma once

#include <optional>

#include "disk/annulus/kernels.hpp"
#include "disk/annulus/split.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

template <class Real>
class Mixing {
 public:
  Mixing(const Settings& settings, const Modes& modes, const AnnulusSplit& split,
         const InstructionSet& instructions);

  /// These describe the disk's functions, on the pixels of the split's outer part.
  const Settings& disk_settings() const { return disk_settings_; }
  const Modes& disk_modes() const { return *disk_modes_; }

  /// Turns `count` rows of the annulus's coefficients into rows of the disk's.
  void to_disk(const Real* rows, Real* disk_rows, std::size_t count, int threads) const;
  /// The transpose of to_disk. It adds to the coefficients.
  void add_from_disk(const Real* disk_rows, Real* rows, std::size_t count, int threads) const;

  std::size_t table_bytes() const;

 private:
  /// A function that does not feel the hole is one of the disk's.
  struct Twin {
    int plus, minus, of_disk;
    Real weight;
  };
  struct OfOrder {
    MixingRows<Real> sums;
    std::vector<Twin> twins;
  };

  /// Calls visit(order, image, the disk's pairs, cosines, sines) for each order and image. The two
  /// buffers are padded, and hold zeros.
  template <class Visit>
  void for_each_order(std::size_t count, int threads, const Visit& visit) const;

  const MixingStages<Real>& stages_;
  std::size_t functions_;
  int lanes_;
  Settings disk_settings_;
  std::optional<Modes> disk_modes_;
  std::vector<OfOrder> orders_;
  std::size_t longest_ = 0;
  ScratchPool<Real> pool_;
};

}  // namespace fdht::detail
