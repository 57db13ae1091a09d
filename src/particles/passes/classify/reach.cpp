#include "particles/passes/classify/reach.hpp"

#include <algorithm>

#include "pixels/background.hpp"

namespace fdht::detail::class2d {

Reach::Reach(int size, double radius) : size_(size), powers_(ceil_to_int(radius)) {
  for (int i = 0; i < size * size; ++i) rings_.push_back(ring_of(size, i / size, i % size));
}

// A CTF and a background leave a wide halo, so a ring's mean counts only by its difference from
// that of a ring a little further out.
void Reach::add(std::span<const float> picture, double weight) {
  std::vector<Sums> rings(size_);
  for (std::size_t i = 0; i < picture.size(); ++i) rings[rings_[i]].add(picture[i]);
  const std::size_t step = std::max(1, size_ / 24);
  for (std::size_t ring = 0; ring < powers_.size(); ++ring) {
    const Sums& further = rings[std::min(ring + step, powers_.size() - 1)];
    powers_[ring] +=
        weight * (rings[ring].variance() + square(rings[ring].mean() - further.mean()));
  }
}

double Reach::beyond(double mask) const {
  // A judgement: a ring is empty below this fraction of the mean power inside the mask. A lower
  // value would widen the mask for noise, and a higher one would cut off faint parts.
  constexpr double faint = 0.08;
  const int rings = static_cast<int>(powers_.size());
  const int first = std::min(ceil_to_int(mask), rings);
  Sums inside;
  for (int ring = 1; ring < first; ++ring) inside += {1.0 * ring, ring * powers_[ring]};
  double reach = mask;
  for (int ring = first; ring < rings && powers_[ring] > faint * inside.mean(); ++ring)
    reach = ring;
  return reach;
}

}  // namespace fdht::detail::class2d
