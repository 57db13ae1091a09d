// Flips the phases of periodic images, shifts them and bins them, with one DFT and its inverse.
#pragma once

#include <optional>
#include <span>

#include "fdht/images.hpp"
#include "pixels/edit_tables.hpp"
#include "support/scratch_pool.hpp"

namespace fdht::detail {

/// The phase flip and the shift of one image. Both refer to the pixels that it has after binning.
struct Edit {
  std::optional<Ctf> flip = {};
  Offset offset = {0, 0};
};

/// Returns the phase of a CTF, for frequencies in cycles across `size` pixels.
PhaseFlip phase_flip(const Ctf& ctf, int size);

/// Any number of threads may use it at once.
template <class Real>
class FourierEdit {
 public:
  /// Bins size × size pixels to box × box, which is no larger. The mean stays, and the centre pixel
  /// stays the centre pixel.
  FourierEdit(int size, int box);

  /// Takes one edit for each image, one for all, or none. Without binning it may work in place, and
  /// an image that needs no edit keeps its bits.
  void apply(View<const Real, 3> images, std::span<const Edit> edits, View<Real, 3> out,
             int threads) const;
  /// Edits the real and the imaginary part in turn.
  void apply(View<const std::complex<Real>, 3> images, std::span<const Edit> edits,
             View<std::complex<Real>, 3> out, int threads) const;

 private:
  std::size_t scratch_size() const;
  void apply_to_one(const Real* image, const Edit& edit, Real* out, Real* scratch,
                    const Readahead& ahead) const;

  const InstructionSet& instructions_;
  int lanes_;
  EditPlan<Real> plan_;
  ScratchPool<Real> pool_;
};

}  // namespace fdht::detail
