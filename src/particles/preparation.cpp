#include "particles/preparation.hpp"

#include "particles/pipeline.hpp"
#include "particles/pose_checks.hpp"
#include "particles/reader.hpp"
#include "particles/runs.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

template <class Real>
Preparation<Real>::Preparation(Job& job, const Basis<Real>& basis, const Recipe& recipe)
    : job(job), basis(basis), recipe_(recipe) {
  const bool repairs = recipe.repair && !job.set.source().options().no_repair;
  if (recipe.ctf == CtfUse::flip_if_known ? has_ctfs(job.set) : recipe.ctf != CtfUse::ignore) {
    check_particle_ctfs(job.set, repairs, recipe.ctf == CtfUse::apply, job.reporter);
    if (recipe.ctf == CtfUse::apply || has_ctfs(job.set))
      ctfs_.emplace(job.set, basis, repairs, recipe.keeps_second_ctf);
  }
  if (recipe.centre) check_origins(job.set, job.reporter);
  if (!repairs) return;
  repairs_.emplace(job.set, job.survey(), recipe.deviation, uses_ctfs());
  warn_of_unrepaired(job.survey(), job.reporter);
}

template <class Real>
void Preparation<Real>::move(std::size_t first, View<Real, 3> images, int sign) const {
  std::vector<Offset> offsets;
  for (std::size_t i = 0; i < images.shape(0); ++i) {
    const auto [rows, columns] = job.set.origin(first + i);
    offsets.push_back({sign * rows, sign * columns});
  }
  const auto moves = [&](std::size_t i) { return offsets[i].rows != 0 || offsets[i].columns != 0; };
  for_each_run(offsets.size(), moves, [&](std::size_t start, std::size_t count) {
    const View<Real, 3> run = images.slice(start, count);
    shift(run, std::span(offsets).subspan(start, count), run, basis.options().threads);
  });
}

template <class Real>
void Preparation<Real>::repair(std::size_t first, View<Real, 3> pixels) {
  if (repairs_) repairs_->apply(first, pixels, *basis.options().threads);
}

template <class Real>
View<const Real, 2> Preparation<Real>::prepare_pixels(std::size_t first, View<Real, 3> pixels) {
  repair(first, pixels);
  View<const Real, 2> multipliers;
  if (ctfs_) {
    multipliers = recipe_.ctf == CtfUse::apply ? ctfs_->prepare_to_apply(first, pixels)
                                               : ctfs_->flip(first, pixels);
  }
  if (recipe_.centre) move(first, pixels, 1);
  return multipliers;
}

template <class Real>
Prepared<Real> Preparation<Real>::prepare(std::size_t first, View<Real, 3> pixels) {
  const std::size_t count = pixels.shape(0);
  const View<const Real, 2> multipliers = prepare_pixels(first, pixels);
  coefficients_.resize(count * basis.count());
  const View<Real, 2> coefficients(coefficients_.data(), {count, basis.count()});
  expand(View<const Real, 3>(pixels), coefficients);
  if (ctfs_) ctfs_->whiten(coefficients);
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
                                  io::StackWriter& writer, const Finish& finish) {
  const auto visit = [&](const Prepared<Real>& batch, Real* out) {
    edit(batch);
    const View<Real, 3> images(out, batch.pixels.shape());
    basis.synthesize(batch.coefficients, images);
    if (finish) finish(batch, images);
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

  if (repairs_) {
    job.repairs = repairs_->take_counts();
    job.repairs.report(job.set.source(), job.reporter);
  }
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
