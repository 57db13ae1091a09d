// The public calls only forward, and commit the files.
#include "fdht/passes.hpp"

#include "particles/passes/align.hpp"
#include "particles/passes/classify/classify.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/deconvolve.hpp"
#include "particles/passes/denoise/denoise.hpp"
#include "particles/passes/write_images.hpp"

namespace fdht {
namespace {

using detail::Job;

template <class Real>
void write_whole(const Output& output, View<const Real, 3> images,
                 std::optional<double> pixel_size) {
  detail::ImageFile<Real> file(output.path, output.force, images.shape(), pixel_size);
  file.append(images);
  file.commit();
}

/// Returns pass(job), once its files have appeared.
template <class Pass>
auto run_pass(const Particles& particles, bool force, const Monitor& monitor, const Pass& pass) {
  detail::Reporter reporter(monitor);
  Job job(detail::ParticleSet(particles), reporter, force);
  auto result = pass(job);
  job.outputs.commit();
  return result;
}

}  // namespace

template <class Real>
Model<Real> pca(const Particles& particles, const ModelOptions& options, const Monitor& monitor) {
  return run_pass(particles, false, monitor,
                  [&](Job& job) { return detail::pca<Real>(job, options); });
}

template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const ModelOptions& options, const Monitor& monitor) {
  return run_pass(particles, output.force, monitor, [&](Job& job) {
    return detail::Denoiser<Real>(job, {output.path}, options).run();
  });
}

template <class Real>
std::vector<Real> denoise(const Particles& particles, const Output& output,
                          const Model<Real>& model, const ModelOptions& options,
                          const Monitor& monitor) {
  return run_pass(particles, output.force, monitor, [&](Job& job) {
    check_model(job, model);
    return detail::Denoiser<Real>(job, {output.path}, options, model).run();
  });
}

template <class Real>
AlignedParticles<Real> align_particles(const Particles& particles,
                                       std::type_identity_t<View<const Real, 3>> references,
                                       const Output& output, const ParticleAlignOptions& options,
                                       const Monitor& monitor) {
  return run_pass(particles, output.force, monitor, [&](Job& job) {
    return detail::align_particles<Real>(job, references, output.path, options);
  });
}

template <class Real>
ClassAverages<Real> class_averages(const Particles& particles, const Output& output,
                                   const AverageOptions& options, const Monitor& monitor) {
  return run_pass(particles, output.force, monitor, [&](Job& job) {
    return detail::class_averages<Real>(job, output.path, options);
  });
}

Classification classify(const Particles& particles, int classes, const Output& output,
                        const ClassifyOptions& options, View<const float, 3> references,
                        const Monitor& monitor) {
  return run_pass(particles, output.force, monitor, [&](Job& job) {
    return detail::classify(job, classes, references, output.path, options).found;
  });
}

void Classification::save(const Output& output, const Monitor& monitor) const {
  run_pass(particles, output.force, monitor,
           [&](Job& job) { return detail::class2d::ClassFiles(job, output.path).write(*this); });
}

void write_images(const Output& output, View<const float, 3> images,
                  std::optional<double> pixel_size) {
  write_whole(output, images, pixel_size);
}

void write_images(const Output& output, View<const double, 3> images,
                  std::optional<double> pixel_size) {
  write_whole(output, images, pixel_size);
}

void write_images(const Output& output, const Particles& particles, const Monitor& monitor) {
  detail::Reporter reporter(monitor);
  Job job(detail::ParticleSet(particles), reporter, output.force);
  copy_images(job, output.path);
  job.outputs.commit();
}

template Model<float> pca<float>(const Particles&, const ModelOptions&, const Monitor&);
template Model<double> pca<double>(const Particles&, const ModelOptions&, const Monitor&);
template std::vector<float> denoise<float>(const Particles&, const Output&, const ModelOptions&,
                                           const Monitor&);
template std::vector<double> denoise<double>(const Particles&, const Output&, const ModelOptions&,
                                             const Monitor&);
template std::vector<float> denoise(const Particles&, const Output&, const Model<float>&,
                                    const ModelOptions&, const Monitor&);
template std::vector<double> denoise(const Particles&, const Output&, const Model<double>&,
                                     const ModelOptions&, const Monitor&);
template AlignedParticles<float> align_particles<float>(const Particles&, View<const float, 3>,
                                                        const Output&, const ParticleAlignOptions&,
                                                        const Monitor&);
template AlignedParticles<double> align_particles<double>(const Particles&, View<const double, 3>,
                                                          const Output&,
                                                          const ParticleAlignOptions&,
                                                          const Monitor&);
template ClassAverages<float> class_averages<float>(const Particles&, const Output&,
                                                    const AverageOptions&, const Monitor&);
template ClassAverages<double> class_averages<double>(const Particles&, const Output&,
                                                      const AverageOptions&, const Monitor&);

}  // namespace fdht
