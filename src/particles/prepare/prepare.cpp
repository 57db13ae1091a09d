#include "particles/prepare/preparation.hpp"

#include "job/pipeline.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/set/reader.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

template <class Real>
Preparation<Real>::Preparation(Job& job, const Basis<Real>& basis, const Recipe& recipe)
    : job(job),
      basis(basis),
      recipe_(recipe),
      into_box_(job.set.stored_size(), basis.size()),
      within_box_(basis.size(), basis.size()) {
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
void Preparation<Real>::change_band(const Basis<Real>& other) {
  basis = other;
  if (ctfs_) ctfs_->change_band(other);
}

template <class Real>
std::vector<Edit> Preparation<Real>::moves(std::size_t first, std::size_t count, int sign) const {
  std::vector<Edit> edits;
  for (std::size_t image = first; image < first + count; ++image) {
    const auto [rows, columns] = origins_.empty() ? job.set.origin(image) : origins_[image];
    edits.push_back({.offset = {sign * rows, sign * columns}});
  }
  return edits;
}

template <class Real>
void Preparation<Real>::move(std::size_t first, View<Real, 3> images, int sign) const {
  within_box_.apply(images, moves(first, images.shape(0), sign), images, *basis.options().threads);
}

template <class Real>
View<Real, 3> Preparation<Real>::shrunk(View<Real, 3> pixels, std::span<const Edit> edits) {
  const std::size_t box = basis.size();
  if (pixels.shape(1) == box && edits.empty()) return pixels;
  View<Real, 3> out = pixels;
  if (pixels.shape(1) != box) {
    shrunk_.resize(pixels.shape(0) * box * box);
    out = {shrunk_.data(), {pixels.shape(0), box, box}};
  }
  into_box_.apply(pixels, edits, out, *basis.options().threads);
  return out;
}

template <class Real>
void Preparation<Real>::repair(std::size_t first, View<Real, 3> pixels) {
  if (repairs_) repairs_->apply(first, pixels, *basis.options().threads);
}

template <class Real>
void Preparation<Real>::begin_batch(std::size_t first, View<Real, 3> pixels) {
  repair(first, pixels);
  const std::size_t count = pixels.shape(0);
  edits_ = recipe_.centre ? moves(first, count, 1) : std::vector<Edit>(count);
  if (!ctfs_) return;
  multipliers_ = recipe_.ctf == CtfUse::apply ? ctfs_->prepare_to_apply(first, edits_)
                                              : ctfs_->flip(first, edits_);
}

template <class Real>
Prepared<Real> Preparation<Real>::prepare_pixels(std::size_t first, View<Real, 3> pixels) {
  begin_batch(first, pixels);
  return {first, shrunk(pixels, edits_), {}, multipliers_};
}

template <class Real>
View<const Real, 2> Preparation<Real>::prepare_small(std::size_t first, View<Real, 3> pixels,
                                                     const FourierEdit<Real>& trip,
                                                     View<Real, 3> out) {
  begin_batch(first, pixels);
  const double scale = static_cast<double>(out.shape(1)) / basis.size();
  std::vector<Edit> edits = edits_;
  for (Edit& edit : edits) {
    edit.offset = {scale * edit.offset.rows, scale * edit.offset.columns};
    if (edit.flip) edit.flip->pixel_size /= scale;
  }
  trip.apply(pixels, edits, out, *basis.options().threads);
  return multipliers_;
}

template <class Real>
Prepared<Real> Preparation<Real>::prepare_moved(std::size_t first, View<Real, 3> pixels,
                                                std::span<const Offset> further) {
  for (std::size_t i = 0; i < edits_.size(); ++i) {
    edits_[i].offset.rows += further[i].rows;
    edits_[i].offset.columns += further[i].columns;
  }
  return analyzed({first, shrunk(pixels, edits_), {}, multipliers_});
}

template <class Real>
Prepared<Real> Preparation<Real>::analyzed(Prepared<Real> batch) {
  coefficients_.resize(batch.count() * basis.count());
  batch.coefficients = {coefficients_.data(), {batch.count(), basis.count()}};
  expand(batch.pixels, batch.coefficients);
  if (ctfs_) ctfs_->whiten(batch.coefficients);
  return batch;
}

template <class Real>
void Preparation<Real>::stream(std::string_view stage, const Visit& visit, Sink sink) {
  stream_pixels(
      stage,
      [&](std::size_t first, View<Real, 3> pixels, Real* out) {
        visit(analyzed(prepare_pixels(first, pixels)), out);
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
  const std::size_t size = job.set.stored_size();
  const std::size_t width = size * static_cast<int>(channels);
  const Options options = basis.options();
  Readers readers(job.set, *options.threads);
  const auto read = [&](const Batch& batch) {
    readers.share(batch.count, [&](Reader& reader, std::size_t first, std::size_t count) {
      reader.read_stored_checked(*options.radius, batch.first + first, count,
                                 batch.in + first * size * width, channels);
    });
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
             rounded(worst_residual_, 2), "; lower `bandlimit`"),
        Topic::convergence);
  }
}

template class Preparation<float>;
template class Preparation<double>;

}  // namespace fdht::detail
