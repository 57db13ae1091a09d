#include "particles/passes/pca.hpp"

#include "fdht/noise.hpp"
#include "support/numbers.hpp"

namespace fdht::cli {

ModelFlags::ModelFlags(Command& command) {
  const std::string group = "Model";
  command.options.insert(
      command.options.end(),
      {
          {"--noise-variance", &noise_variance, "V",
           "Of white noise; default: measured outside the disk", group},
          {"--white", &white, "", "Measure only the noise's variance, not its spectrum", group},
          {"--no-ctf", &no_ctf, "", "Ignore the CTFs in a STAR file", group},
      });
}

template <class Real>
Observations<Real>::Observations(Images<Real>& images, const ModelFlags& flags)
    : images_(images), flags_(flags) {
  require_positive("--noise-variance", flags.noise_variance);
  if (!flags.no_ctf && has_ctfs(images.job.source)) ctfs_.emplace(images.job, images.basis);
}

template <class Real>
View<const Real, 2> Observations<Real>::prepare(std::size_t first, View<Real, 3> images) {
  return ctfs_ ? ctfs_->flip(first, images) : View<const Real, 2>();
}

template <class Real>
Model<Real> Observations<Real>::fit() {
  Job& job = images_.job;
  const Basis<Real>& basis = images_.basis;
  const Options options = basis.options();
  Covariance<Real> covariance(basis);
  NoiseEstimator noise(basis.size(), *options.radius, options.threads);
  // A few thousand images, spread over the stack, fix the spectrum well enough.
  const auto noise_stride = detail::divide_up<std::size_t>(job.source.count(), 4000);
  std::size_t batch = 0;
  images_.stream("covariance", [&](std::size_t first, View<Real, 3> images, Real* /*out*/) {
    const View<const Real, 2> multipliers = prepare(first, images);
    if (!flags_.noise_variance && batch++ % noise_stride == 0) noise.add(images);
    covariance.add(images_.expand(images), multipliers);
  });

  const double variance = flags_.noise_variance ? *flags_.noise_variance : noise.variance();
  if (!(variance > 0)) {
    io::fail(job.source.path(), "its images are constant outside the disk of radius ",
             *options.radius,
             ", so their noise cannot be measured; give --noise-variance, or a smaller --radius");
  }
  const bool white = flags_.white || flags_.noise_variance;
  Model<Real> model =
      white ? covariance.fit(variance) : covariance.fit(noise.spectrum(basis.frequencies()));
  model.pixel_size = job.source.pixel_size();
  job.console.note(text(covariance.count(), " images, noise variance ", rounded(variance), ", ",
                        model.eigenvalues().size(), " components"));
  for (const std::string& warning : model.warnings()) job.console.warn(warning);
  return model;
}

template class Observations<float>;
template class Observations<double>;

}  // namespace fdht::cli
