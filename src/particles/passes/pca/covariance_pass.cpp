#include "particles/passes/pca/covariance_pass.hpp"

#include <atomic>
#include <future>

#include "job/pipeline.hpp"
#include "particles/checks/ctf_checks.hpp"

namespace fdht::detail {
namespace {

/// Users may give the variance of the stored pixels, which shrinking lowers.
void warn_if_variance_is_as_stored(double variance, ParticleJob& job) {
  if (job.set.source().box_scale() == 1) return;
  const double stored = square(job.survey().deviation);
  const double in_box = stored * square(job.survey().deviation_in_box);
  // The margin is a judgement, for the error of the survey's small sample.
  constexpr double margin = 1.5;
  if (stored == 0 || variance < std::max(margin * in_box, std::sqrt(stored * in_box))) return;
  job.reporter.warn(text("`noise_variance=", variance,
                         "` is taken for the pixels in the box, whose variance seems to be ",
                         rounded(in_box, 2), "; that of the stored pixels is ",
                         rounded(stored, 2)));
}

/// Returns nothing unless the model ends before its basis does.
template <class Real>
std::string describe_band(const Model<Real>& model) {
  const Options options = model.trimmed().basis().options();
  if (options.bandlimit == model.basis().options().bandlimit) return "";
  const double of_nyquist = *options.bandlimit / (pi * *options.radius);
  return text(", signal up to ", model.pixel_size
                                     ? rounded(2 * *model.pixel_size / of_nyquist) + " Å"
                                     : rounded(of_nyquist, 2) + " of Nyquist");
}

template <class Real>
Basis<Real> planned_basis(const StoredPlan& plan) {
  auto options = plan.rest.next<Options>();
  options.threads = plan.threads;
  return Basis<Real>(plan.size, options);
}

/// Measures the noise on another thread, while this one waits for a cluster's workers.
class Meanwhile {
 public:
  explicit Meanwhile(const std::function<NoiseLevels(const Reporter&)>& measure)
      : levels_(std::async(std::launch::async, measure, Reporter({.poll = [this] {
                             if (is_abandoned_) throw std::runtime_error("the call has ended");
                           }}))) {}
  /// If the call fails or is interrupted, the thread stops after its current batch.
  ~Meanwhile() { is_abandoned_ = true; }

  NoiseLevels result(const Reporter& reporter) {
    using namespace std::chrono_literals;
    while (levels_.wait_for(50ms) == std::future_status::timeout) reporter.poll();
    return levels_.get();
  }

 private:
  std::atomic<bool> is_abandoned_ = false;
  std::future<NoiseLevels> levels_;
};

}  // namespace

Steps model_steps(const ParticleJob& job, const ModelOptions& options) {
  require_positive("`noise_variance`", options.noise_variance);
  if (options.no_centre && options.keep_centred)
    reject("`no_centre=true` and `keep_centred=true` exclude each other; choose one");
  return {.ctf = job.flip_if_known(options.no_ctf),
          .centre = !options.no_centre,
          .least_squares = options.least_squares,
          .repair = true};
}

void warn_of_noisy_rims(const Options& basis, Reporter& reporter) {
  if (basis.boundary != Boundary::neumann) return;
  reporter.warn(
      "with Neumann's boundary, some of the noise next to a rim passes for signal, in the "
      "components and in denoised images; distrust the pixels there, or leave out `boundary` when "
      "the model is fitted",
      Topic::model);
}

template <class Real>
CovariancePass<Real>::CovariancePass(const StoredPlan& plan)
    : recipe(plan.recipe(planned_basis<Real>(plan))) {}

template <class Real>
auto CovariancePass<Real>::run(const Part& part, NoInput /*input*/) const -> Result {
  Result result = empty_result();
  // Batches grow with the threads, which must not show in the rounding of the sums.
  const std::size_t unit = batch_unit<Real>(recipe.stored_size);
  const auto add = [&](const Prepared<Real>& batch, std::size_t first, Real* /*out*/) {
    if (noise_ != nullptr) noise_->add(batch.pixels, first);
    for (std::size_t i = 0; i < batch.count(); i += unit) {
      const std::size_t count = std::min(unit, batch.count() - i);
      result.sums.add(batch.coefficients.slice(i, count), batch.multipliers_of(i, count));
    }
  };
  result.log = stream(part, recipe, {.name = "covariance"}, add);
  return result;
}

template <class Real>
Model<Real> CovariancePass<Real>::finish(ParticleJob& job, const Result& total,
                                         const NoiseLevels& noise) const {
  const Steps& steps = recipe.steps;
  Model<Real> model = total.sums.fit(noise.spectrum);
  model.pixel_size = job.set.source().pixel_size();
  model.record = {.centred = steps.centre,
                  .repaired = steps.repair,
                  .no_ctf = !steps.uses_ctfs() && has_ctfs(job.set),
                  .least_squares = steps.least_squares};
  if (steps.repair)
    model.record->deviation = target_deviation(steps, job.survey()) * job.survey().deviation_in_box;
  job.reporter.note(text(total.sums.count(), " images, noise variance ", rounded(noise.variance),
                         ", ", model.eigenvalues().size(), " components", describe_band(model)));
  for (const std::string& warning : model.warnings()) job.reporter.warn(warning, Topic::model);
  return model;
}

template <class Real>
Model<Real> fit_model(ParticleJob& job, const Recipe<Real>& recipe, const ModelOptions& options,
                      const Cluster& cluster) {
  NoiseMeter<Real> meter(job, recipe, options);
  std::optional<Meanwhile> measuring;
  if (cluster.run) measuring.emplace([&](const Reporter& quiet) { return meter.levels(quiet); });
  const CovariancePass<Real> pass(recipe, meter);
  const auto total = run_pass(job, pass, cluster, [](auto... /*part*/) { return NoInput(); });
  const NoiseLevels noise =
      measuring ? measuring->result(job.reporter) : meter.levels(job.reporter);
  if (options.noise_variance)
    warn_if_variance_is_as_stored(*options.noise_variance, job);
  else
    warn_if_masked(job.survey().mask, recipe.radius() * job.set.source().box_scale(), job.reporter);
  return pass.finish(job, total, noise);
}

template class CovariancePass<float>;
template class CovariancePass<double>;
template Model<float> fit_model(ParticleJob&, const Recipe<float>&, const ModelOptions&,
                                const Cluster&);
template Model<double> fit_model(ParticleJob&, const Recipe<double>&, const ModelOptions&,
                                 const Cluster&);

}  // namespace fdht::detail
