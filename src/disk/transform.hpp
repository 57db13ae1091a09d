// What a Basis holds.
#pragma once

#include "disk/engines.hpp"
#include "disk/fields/evaluator.hpp"
#include "disk/fields/gradient.hpp"
#include "harmonics/transform.hpp"
#include "support/lazy.hpp"

namespace fdht::detail {

template <class Real>
class Transform : public TransformOf<Real, Settings, Modes> {
 public:
  Transform(std::array<int, 2> shape, const Options& options)
      : TransformOf<Real, Settings, Modes>({shape, options, precision_of<Real>},
                                           chosen_engine<Real>) {}

  const Evaluator<Real>& evaluator() const {
    if (!evaluator_.built()) {
      // The fine grid and its transform take about this many values for each function.
      constexpr double values = 30;
      require_room(engine_bytes() + values * sizeof(Real) * static_cast<double>(this->count()),
                   "the tables of evaluate");
    }
    return evaluator_.get(fast_settings(), this->modes, this->instructions);
  }
  const Gradient<Real>& gradient() const {
    if (!gradient_.built()) require_room(2 * engine_bytes(), "the tables of gradient");
    return gradient_.get(fast_settings(), this->modes, this->instructions);
  }

  std::size_t table_bytes() const {
    const auto if_built = [](const auto* part) { return part ? part->table_bytes() : 0; };
    return this->modes.bytes() + this->engine->table_bytes() + if_built(evaluator_.built()) +
           if_built(gradient_.built());
  }

 private:
  double engine_bytes() const { return static_cast<double>(this->engine->table_bytes()); }
  void require_room(double more_bytes, std::string_view needed_by) const {
    require_memory(static_cast<double>(table_bytes()) + more_bytes, needed_by,
                   "lower the bandlimit, or use float32");
  }

  /// Values and gradients have one method. For the dense one, which is exact to rounding, they take
  /// the smallest eps.
  Settings fast_settings() const {
    Settings fast = this->settings;
    if (fast.method == Method::dense) fast.eps = precision_of<Real>.smallest_eps;
    fast.method = Method::fast;
    return fast;
  }

  Lazy<Evaluator<Real>> evaluator_;
  Lazy<Gradient<Real>> gradient_;
};

}  // namespace fdht::detail
