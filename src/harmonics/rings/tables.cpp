#include "harmonics/rings/tables.hpp"

#include <algorithm>

namespace fdht::detail {

template <class Real>
AngularPlan<Real>::AngularPlan(int angles, int margin, const Kernels<Real>& machine,
                               const std::function<Extended(int)>& gain)
    : fft(angles / 2, machine.registers) {
  const RootsOfUnity root(2 * angles);
  factors.reserve(2 * static_cast<std::size_t>(angles));
  for (int n = 0; n < angles / 2; ++n) {
    const ExtendedComplex even = root(-n);
    const ExtendedComplex odd = root(angles / 2 - 3 * n);
    const Extended scale = gain(n) / 2;
    for (const ExtendedComplex factor : {even - odd, even + odd}) {
      factors.push_back(static_cast<Real>(factor.real * scale));
      factors.push_back(static_cast<Real>(factor.imag * scale));
    }
  }

  const int quarter = angles / 4;
  before_fft.reserve(angles + 2 * margin * cell_size);
  after_fft.reserve(before_fft.capacity());
  for (int l = -margin; l < quarter / 2 + margin; ++l) {
    // The square's symmetries, in the order of a cell.
    for (const int image : {l, 2 * quarter - 1 - l, -1 - l, 2 * quarter + l, quarter - 1 - l,
                            quarter + l, 3 * quarter + l, 3 * quarter - 1 - l}) {
      const int angle = wrap(image, angles);
      before_fft.push_back(angle * machine.lanes);
      after_fft.push_back((2 * fft.position[angle / 2] + angle % 2) * machine.lanes);
    }
  }
}

template <class Real>
void RadialTables<Real>::place_blocks(int lanes) {
  int first_ring = rings;
  for (std::size_t i = blocks.size(); i-- > 0;)
    blocks[i].first_ring = first_ring = std::min(first_ring, blocks[i].first_ring / lanes * lanes);
  std::ptrdiff_t entries = 0;
  for (OrderBlock& block : blocks) {
    block.origin = entries - block.first_ring;
    entries += rings - block.first_ring;
  }
  beta_size = entries * 2 * lanes;
}

template <class Real>
int RadialTables<Real>::blocks_at(int ring) const {
  return static_cast<int>(std::ranges::upper_bound(blocks, ring, {}, &OrderBlock::first_ring) -
                          blocks.begin());
}

template struct AngularPlan<float>;
template struct AngularPlan<double>;
template struct RadialTables<float>;
template struct RadialTables<double>;

}  // namespace fdht::detail
