// What a BallBasis holds.
#pragma once

#include <mutex>
#include <optional>

#include "ball/modes.hpp"
#include "harmonics/transform.hpp"

namespace fdht::detail {

template <class Real>
std::unique_ptr<Engine<Real>> ball_engine(const BallSettings& settings, const BallModes& modes,
                                          const InstructionSet& instructions);

template <class Real>
class BallTransform : public TransformOf<Real, BallSettings, BallModes> {
 public:
  BallTransform(int size, const BallOptions& options)
      : TransformOf<Real, BallSettings, BallModes>({size, options, precision_of<Real>},
                                                   ball_engine<Real>) {}

  const BallLabels& labels() const {
    std::call_once(labelled_, [this] { labels_.emplace(this->modes); });
    return *labels_;
  }

 private:
  mutable std::once_flag labelled_;
  mutable std::optional<BallLabels> labels_;
};

}  // namespace fdht::detail
