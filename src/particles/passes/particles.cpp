// The public class Particles.
#include "fdht/particles.hpp"

#include <atomic>
#include <utility>

#include "particles/checks/ctf_checks.hpp"
#include "particles/passes/pca/covariance_pass.hpp"
#include "particles/set/columns.hpp"
#include "particles/set/reader.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

/// Keeps a set's surveys for later calls, one for each hole. It has no lock, which fork could
/// inherit while it is held.
struct SurveyCache {
  /// All that level_hole() depends on, or zeros without a hole.
  using Key = std::array<double, 4>;
  struct Entry {
    Key key;
    Survey survey;
    const Entry* next;
  };

  ~SurveyCache() {
    for (const Entry* entry = first.load(); entry != nullptr;)
      delete std::exchange(entry, entry->next);
  }

  const Survey& of(const ParticleSet& set, const Region& region, const Reporter& reporter) {
    const Key key = region.inner_radius > 0 ? Key{region.centre[0], region.centre[1], region.radius,
                                                  region.inner_radius}
                                            : Key{};
    for (const Entry* entry = first.load(); entry != nullptr; entry = entry->next) {
      if (entry->key == key) return entry->survey;
    }
    auto* const made = new Entry{key, survey_images(set, reporter, region), first.load()};
    while (!first.compare_exchange_weak(made->next, made)) {
    }
    return made->survey;
  }

  std::atomic<const Entry*> first = nullptr;
};

namespace {

ParticleSet open_reporting(const std::vector<Path>& paths, const ParticleOptions& options,
                           const Monitor& monitor) {
  Reporter reporter(monitor);
  ParticleSet set = open_set(paths, options, reporter);
  set.keep({paths, reporter.warnings(), set.count()});
  return set;
}

/// Returns the same functions in the real kind, at their place in the set's images. An oblong basis
/// stands for the images as they were before padding.
template <class Real>
Basis<Real> placed_in(const ParticleSet& set, const Basis<Real>& basis) {
  const std::array<int, 2> shape = basis.shape();
  if (shape == set.shape()) return real_kind(basis);
  const Source& source = set.source();
  const bool fits_files = std::ranges::all_of(source.stacks(), [&](const auto& stack) {
    return std::cmp_equal(stack.info.rows, shape[0]) &&
           std::cmp_equal(stack.info.columns, shape[1]);
  });
  if (!fits_files || !source.options().pad || source.box_scale() != 1) {
    reject("coefficients: the basis is for images of size ", size_in_words(shape),
           ", but these have size ", set.size(), "; build one of that size",
           fits_files && shape[0] != shape[1] ? ", or open them with `pad=true` and no `box`" : "");
  }
  Options options = basis.options();
  options.kind = Kind::real;
  options.centre = within_middle(region_of(basis), set.shape()).centre;
  return Basis<Real>(set.shape(), options);
}

/// Prepares `some` particles of the `whole` set.
template <class Real>
void copy_prepared(const Particles& some, const ParticleSet& whole, SurveyCache& cache,
                   const Basis<Real>& basis, View<Real, 2> coefficients, View<Real, 2> multipliers,
                   const Monitor& monitor) {
  const Basis<Real> placed = placed_in(whole, basis);
  const Check check("coefficients", basis, some.count());
  check.rows("coefficients", coefficients);
  check.rows("multipliers", multipliers);
  check.apart(coefficients, multipliers);
  if (some.count() == 0) return;

  ParticleJob job(some, monitor, {});
  if (!whole.source().options().no_repair)
    job.adopt(cache.of(whole, region_of(placed), job.reporter));
  Recipe<Real> recipe = job.recipe(placed, model_steps(job, {}));
  // Repairs depend on whether CTFs are used, so corrected particles go as the rest of their set do.
  bool are_corrected = !recipe.steps.uses_ctfs();
  for (std::size_t image = 0; are_corrected && image < some.count(); ++image)
    are_corrected = job.set.has_row(image) && job.set.ctf_state(image) == CtfState::corrected;
  if (are_corrected && has_ctfs(whole)) recipe.steps.ctf = CtfUse::flip;
  if (!recipe.steps.uses_ctfs()) std::ranges::fill(multipliers, 1);
  const auto copy = [&](const Prepared<Real>& batch, std::size_t first, Real* /*out*/) {
    std::ranges::copy(batch.coefficients, coefficients[first].data());
    std::ranges::copy(batch.multipliers, multipliers[first].data());
  };
  stream(job.whole(), recipe, {.name = "coefficients"}, copy).report(job, recipe.steps);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

Particles::Particles(const std::vector<io::Path>& paths, const ParticleOptions& options,
                     const Monitor& monitor)
    : Particles(detail::open_reporting(paths, options, monitor)) {}

Particles::Particles(detail::ParticleSet set)
    : set_(std::make_shared<const detail::ParticleSet>(std::move(set))),
      survey_(std::make_shared<detail::SurveyCache>()) {}

std::size_t Particles::count() const { return set_->count(); }
int Particles::size() const { return set_->size(); }
std::optional<double> Particles::pixel_size() const { return set_->source().pixel_size(); }
bool Particles::stores_doubles() const { return set_->source().stores_doubles(); }
std::uint32_t Particles::fingerprint() const { return set_->source().fingerprint(); }
std::vector<std::string> Particles::columns() const { return column_labels(*set_); }
Column Particles::column(std::string_view label) const { return read_column(*set_, label); }

Particles Particles::select(const std::vector<std::size_t>& indices) const {
  return Particles(set_->select(indices));
}

Particles Particles::slice(std::size_t first, std::size_t count) const {
  return Particles(set_->slice(first, count));
}

void Particles::read(View<float, 3> images, const Monitor& monitor) const {
  read_all(*set_, images, monitor.poll);
}

void Particles::read(View<double, 3> images, const Monitor& monitor) const {
  read_all(*set_, images, monitor.poll);
}

template <class Real>
void Particles::coefficients(const Basis<Real>& basis, View<Real, 2> coefficients,
                             View<Real, 2> multipliers, const Monitor& monitor) const {
  detail::copy_prepared(*this, *set_, *survey_, basis, coefficients, multipliers, monitor);
}

template <class Real>
void Particles::coefficients_of(const std::vector<std::size_t>& indices, const Basis<Real>& basis,
                                View<Real, 2> coefficients, View<Real, 2> multipliers,
                                const Monitor& monitor) const {
  detail::copy_prepared(select(indices), *set_, *survey_, basis, coefficients, multipliers,
                        monitor);
}

template void Particles::coefficients(const Basis<float>&, View<float, 2>, View<float, 2>,
                                      const Monitor&) const;
template void Particles::coefficients(const Basis<double>&, View<double, 2>, View<double, 2>,
                                      const Monitor&) const;
template void Particles::coefficients_of(const std::vector<std::size_t>&, const Basis<float>&,
                                         View<float, 2>, View<float, 2>, const Monitor&) const;
template void Particles::coefficients_of(const std::vector<std::size_t>&, const Basis<double>&,
                                         View<double, 2>, View<double, 2>, const Monitor&) const;

}  // namespace fdht
