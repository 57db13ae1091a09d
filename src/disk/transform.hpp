// What a Basis holds, and the three engines that it chooses from. Each keeps a reference to
// `modes`.
#pragma once

#include <memory>

#include "disk/modes.hpp"
#include "harmonics/transform.hpp"

namespace fdht::detail {

template <class Real>
std::unique_ptr<Engine<Real>> polar_engine(const Settings& settings, const Modes& modes,
                                           const InstructionSet& instructions);

/// Returns null where the polar engine is the better one.
template <class Real>
std::unique_ptr<Engine<Real>> hankel_engine(const Settings& settings, const Modes& modes,
                                            const InstructionSet& instructions);

template <class Real>
std::unique_ptr<Engine<Real>> dense_engine(const Disk& disk, const Modes& modes);

template <class Real>
class Transform : public TransformOf<Real, Settings, Modes> {
 public:
  Transform(int size, const Options& options)
      : TransformOf<Real, Settings, Modes>({size, options, precision_of<Real>}, choose_engine) {}

 private:
  static std::unique_ptr<Engine<Real>> choose_engine(const Settings& settings, const Modes& modes,
                                                     const InstructionSet& instructions) {
    if (settings.method == Method::dense) return dense_engine<Real>(settings.disk, modes);
    std::unique_ptr<Engine<Real>> small = hankel_engine<Real>(settings, modes, instructions);
    return small ? std::move(small) : polar_engine<Real>(settings, modes, instructions);
  }
};

}  // namespace fdht::detail
