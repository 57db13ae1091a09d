#include "particles/preparation.hpp"

#include "particles/pipeline.hpp"
#include "particles/reader.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

template <class Real>
Preparation<Real>::Preparation(Job& job, const Basis<Real>& basis, const Recipe& recipe)
    : job(job), basis(basis), recipe_(recipe) {
  if (recipe.ctf == CtfUse::flip_if_known ? has_ctfs(job.set) : recipe.ctf != CtfUse::ignore)
    ctfs_.emplace(job, basis);
  for (std::size_t image = 0; recipe.centre && image < job.set.count(); ++image)
    job.set.origin(image);
}

template <class Real>
Prepared<Real> Preparation<Real>::prepare(std::size_t first, View<Real, 3> pixels) {
  const std::size_t count = pixels.shape(0);
  View<const Real, 2> multipliers;
  if (ctfs_) {
    multipliers = recipe_.ctf == CtfUse::apply ? ctfs_->prepare_to_apply(first, pixels)
                                               : ctfs_->flip(first, pixels);
  }
  if (recipe_.centre) {
    std::vector<Offset> origins;
    for (std::size_t i = 0; i < count; ++i) origins.push_back(job.set.origin(first + i));
    shift(pixels, origins, pixels, basis.options().threads);
  }
  coefficients_.resize(count * basis.count());
  const View<Real, 2> coefficients(coefficients_.data(), {count, basis.count()});
  expand(View<const Real, 3>(pixels), coefficients);
  return {first, pixels, coefficients, multipliers};
}

template <class Real>
void Preparation<Real>::stream(std::string_view stage, const Visit& visit, Sink sink) {
  stream_pixels(
      stage,
      [&](std::size_t first, View<Real, 3> pixels, Real* out) {
        visit(prepare(first, pixels), out);
      },
      sink);
}

template <class Real>
void Preparation<Real>::transform(std::string_view stage,
                                  const std::function<void(const Prepared<Real>&)>& edit,
                                  io::StackWriter& writer, const Watch& watch) {
  const auto visit = [&](const Prepared<Real>& batch, Real* out) {
    edit(batch);
    const View<Real, 3> images(out, batch.pixels.shape());
    basis.synthesize(batch.coefficients, images);
    if (watch) watch(images);
  };
  stream(stage, visit, {&writer, square<std::size_t>(basis.size())});
}

template <class Real>
void Preparation<Real>::stream_pixels(std::string_view stage, const VisitPixels& visit, Sink sink,
                                      io::Channels channels) {
  using Batch = typename Pipeline<Real>::Batch;
  const std::size_t size = basis.size();
  const std::size_t width = size * static_cast<int>(channels);
  const Options options = basis.options();
  Reader reader(job.set);
  const auto read = [&](const Batch& batch) {
    reader.read_checked(*options.radius, batch.first, batch.count, batch.in, channels);
  };
  const auto compute = [&](const Batch& batch) {
    visit(batch.first, {batch.in, {batch.count, size, width}}, batch.out);
  };
  Pipeline<Real>{job.set.count(), *options.threads, size * width, sink.values, read,
                 compute,         sink.writer}
      .run(job.reporter, stage);

  if (const std::size_t count = std::exchange(unconverged_, 0); count > 0) {
    job.reporter.warn(
        text("least squares did not converge for ", count, " images, with residuals up to ",
             rounded(worst_residual_, 2), "; lower --bandlimit"),
        Topic::convergence);
  }
}

template class Preparation<float>;
template class Preparation<double>;

}  // namespace fdht::detail
