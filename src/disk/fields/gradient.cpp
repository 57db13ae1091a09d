// A derivative of Z_n(λr) e^{inθ} is λ/2 times a sum of the functions of orders n - 1 and n + 1
// with the same root. So a gradient is two syntheses, with twice as many functions.
// Unlike a difference of values, that keeps the relative accuracy of a smooth image.
#include "disk/fields/gradient.hpp"

#include <algorithm>

#include "disk/annulus/mixing.hpp"
#include "disk/engines.hpp"

namespace fdht::detail {
namespace {

/// The neighbours of a set of functions, and the map to their coefficients.
class Neighbours {
 public:
  Neighbours(const Settings& settings, const Modes& source) {
    Modes::Roots roots(source.max_order() + 2);
    std::vector<std::int16_t> steps;
    for (int order = 0; order < std::ssize(roots); ++order) {
      for (const auto& [pair, step] : sources_of(order, source)) {
        const int own = order - step;
        // Order -1 is a mirror image of order 1, and doubles it.
        const double scale = (own == 0 ? 2 : 1) * real_kind_scale(own) / real_kind_scale(order);
        roots[order].push_back(
            {pair.root, pair.norm * scale * pair.root / (2 * settings.radius())});
        sources_.push_back({pair.plus, own > 0 ? pair.minus : no_sine});
        steps.push_back(step);
      }
    }
    Settings angular = settings;
    angular.order = Order::angular;
    modes.emplace(angular, roots);
    modes->steps = std::move(steps);
  }

  template <class Real>
  void differentiate(const Real* in, int axis, Real* out) const {
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      const Real cosine = in[sources_[i].plus];
      const Real sine = sources_[i].minus == no_sine ? 0 : in[sources_[i].minus];
      const Real sign = -modes->steps[i];
      // Order 0 has no sine, and its cosine takes that place.
      out[modes->pairs[i].minus] = axis == 0 ? sign * sine : -cosine;
      out[modes->pairs[i].plus] = axis == 0 ? sign * cosine : sine;
    }
  }

  std::size_t bytes() const { return modes->bytes() + bytes_of(sources_); }

  std::optional<Modes> modes;

 private:
  struct Indices {
    int plus, minus;
  };
  static constexpr int no_sine = -1;

  /// Returns the pairs whose derivatives have this order, by rising root, with their steps to it.
  static std::vector<std::pair<ModePair, std::int16_t>> sources_of(int order, const Modes& source) {
    std::vector<std::pair<ModePair, std::int16_t>> found;
    for (const int step : {1, -1}) {
      if (order - step < 0 || order - step > source.max_order()) continue;
      for (const ModePair& pair : source.of_order(order - step)) found.emplace_back(pair, step);
    }
    // An engine needs a function of every order, so an empty one gets the function 0.
    if (found.empty()) found.emplace_back(ModePair{0, 0, 0, 0}, -1);
    std::stable_sort(found.begin(), found.end(),
                     [](const auto& a, const auto& b) { return a.first.root < b.first.root; });
    return found;
  }

  std::vector<Indices> sources_;
};

}  // namespace

template <class Real>
class Gradient<Real>::Part {
 public:
  /// build(neighbours) gives the engine. With a mixing, `modes` are those of its disk.
  template <class Build>
  Part(const Settings& settings, const Modes& modes, std::unique_ptr<Mixing<Real>> mixing,
       const Build& build)
      : mixing_(std::move(mixing)),
        neighbours_(settings, modes),
        engine_(build(*neighbours_.modes)),
        mixed_(mixing_ ? modes.count() : 0) {}

  void apply(const Real* coefficients, std::array<Real*, 2> images, int threads) const {
    const auto loan = pool_.borrow(mixed_ + neighbours_.modes->count());
    if (mixing_) {
      mixing_->to_disk(coefficients, loan.data(), 1, threads);
      coefficients = loan.data();
    }
    for (const int axis : {0, 1}) {
      neighbours_.differentiate(coefficients, axis, loan.data() + mixed_);
      engine_->synthesize(loan.data() + mixed_, images[axis], 1, threads);
    }
  }

  std::size_t table_bytes() const {
    return (mixing_ ? mixing_->table_bytes() : 0) + neighbours_.bytes() + engine_->table_bytes();
  }

 private:
  std::unique_ptr<Mixing<Real>> mixing_;
  Neighbours neighbours_;
  std::unique_ptr<Engine<Real>> engine_;
  std::size_t mixed_;
  ScratchPool<Real> pool_;
};

template <class Real>
Gradient<Real>::Gradient(const Settings& requested, const Modes& modes,
                         const InstructionSet& instructions) {
  // The two neighbours partly cancel, so their errors count for more. This factor is a judgement.
  constexpr double margin = 2;
  Settings settings = requested;
  settings.eps = std::max(precision_of<Real>.smallest_eps, settings.eps / margin);
  if (!settings.is_annulus()) {
    parts_.push_back(std::make_unique<Part>(settings, modes, nullptr, [&](const Modes& neighbours) {
      return chosen_engine<Real>(settings, neighbours, instructions);
    }));
    return;
  }

  const AnnulusSplit split(settings, modes);
  if (split.outer) {
    auto mixing = std::make_unique<Mixing<Real>>(settings, modes, split, instructions);
    const Settings& disk = mixing->disk_settings();
    const Modes& disk_modes = mixing->disk_modes();
    parts_.push_back(
        std::make_unique<Part>(disk, disk_modes, std::move(mixing), [&](const Modes& neighbours) {
          return polar_engine<Real>(disk, neighbours, instructions);
        }));
  }
  parts_.push_back(std::make_unique<Part>(settings, modes, nullptr, [&](const Modes& neighbours) {
    return annulus_panels<Real>(settings, neighbours, split.near_hole, instructions);
  }));
}

template <class Real>
Gradient<Real>::~Gradient() = default;

template <class Real>
void Gradient<Real>::apply(const Real* coefficients, std::array<Real*, 2> images,
                           int threads) const {
  for (const auto& part : parts_) part->apply(coefficients, images, threads);
}

template <class Real>
std::size_t Gradient<Real>::table_bytes() const {
  std::size_t bytes = 0;
  for (const auto& part : parts_) bytes += part->table_bytes();
  return bytes;
}

template class Gradient<float>;
template class Gradient<double>;

}  // namespace fdht::detail
