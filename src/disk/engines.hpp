// The engines that a Basis chooses from. Only the dense one keeps a reference to `modes`.
//
// Two other designs were drafted, and lost:
// - Images as the lanes, as on the GPU. Its analysis takes 0.95 of our time at L = 64 and 128 with
//   AVX-512, 1.2 with AVX2, and 1.5 at L = 256. A lone image would cost as much as a full vector.
// - Float32 for the small weights of a float64 transform. It would save an eighth at most, and the
//   two directions would be adjoint only to float32's rounding of those terms.
#pragma once

#include <memory>

#include "disk/modes.hpp"
#include "harmonics/engine.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

/// It takes every function to be J_n, and leaves out any hole in the region.
template <class Real>
std::unique_ptr<Engine<Real>> polar_engine(const Settings& settings, const Modes& modes,
                                           const InstructionSet& instructions);

/// Returns null where the polar engine is the better one.
template <class Real>
std::unique_ptr<Engine<Real>> hankel_engine(const Settings& settings, const Modes& modes,
                                            const InstructionSet& instructions);

/// Covers a whole annulus with panels, or the part next to its hole. See PanelEngine::synthesize.
template <class Real>
std::unique_ptr<Engine<Real>> annulus_panels(const Settings& settings, const Modes& modes,
                                             const Region& part,
                                             const InstructionSet& instructions);

template <class Real>
std::unique_ptr<Engine<Real>> annulus_engine(const Settings& settings, const Modes& modes,
                                             const InstructionSet& instructions);

template <class Real>
std::unique_ptr<Engine<Real>> dense_engine(const Region& region, const Modes& modes);

template <class Real>
std::unique_ptr<Engine<Real>> chosen_engine(const Settings& settings, const Modes& modes,
                                            const InstructionSet& instructions) {
  if (settings.method == Method::dense) return dense_engine<Real>(settings.region, modes);
  if (settings.is_annulus()) return annulus_engine<Real>(settings, modes, instructions);
  std::unique_ptr<Engine<Real>> small = hankel_engine<Real>(settings, modes, instructions);
  return small ? std::move(small) : polar_engine<Real>(settings, modes, instructions);
}

}  // namespace fdht::detail
