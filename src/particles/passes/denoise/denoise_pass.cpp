#include "particles/passes/denoise/denoise_pass.hpp"

#include "draw/sheet.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/image_output.hpp"
#include "pixels/hole.hpp"

namespace fdht::detail {

// A model from Covariance::fit may have a basis of the complex kind.
template <class Real>
DenoisePass<Real>::DenoisePass(const Recipe<Real>& recipe, const Model<Real>& model,
                               const ModelOptions& options, const DenoiseFiles& files,
                               io::StackWriter* writer)
    : model_(model.trimmed()),
      keeps_centred_(options.keep_centred),
      finds_contrast_(options.contrast),
      draws_sheet_(!files.sheet.empty()),
      writer_(writer),
      recipe(recipe.with_basis(real_kind(model_.basis()))) {}

template <class Real>
DenoisePass<Real>::DenoisePass(const StoredPlan& plan)
    : model_(Model<Real>::from_bytes(plan.rest.next<std::string>(), plan.threads)),
      keeps_centred_(plan.rest.next<bool>()),
      finds_contrast_(plan.rest.next<bool>()),
      draws_sheet_(plan.rest.next<bool>()),
      recipe(plan.recipe(real_kind(model_.basis()))) {}

template <class Real>
auto DenoisePass<Real>::run(const Part& part, const Path& stack) const -> Result {
  if (writer_ != nullptr) return denoise(part, *writer_);
  // A cluster may run a part again, after it has written its stack.
  io::Outputs outputs(/*replace=*/true);
  const auto writer =
      create_stack_like<Real>(part.set.source(), part.set.count(), outputs.create(stack));
  Result result = denoise(part, *writer);
  writer->finish();
  outputs.commit();
  return result;
}

template <class Real>
auto DenoisePass<Real>::denoise(const Part& part, io::StackWriter& writer) const -> Result {
  Result result;
  const auto filter = [&](const Prepared<Real>& batch, std::size_t /*first*/) {
    if (!finds_contrast_)
      return model_.denoise(batch.coefficients, batch.multipliers, batch.coefficients);
    std::vector<Real> found(batch.count());
    model_.denoise_with_contrast(batch.coefficients, batch.multipliers, batch.coefficients, found);
    result.contrasts.insert(result.contrasts.end(), found.begin(), found.end());
  };
  const auto restore = [&](const Prepared<Real>& batch, std::size_t first, View<Real, 3> images) {
    if (recipe.steps.centre != keeps_centred_) move(part, first, images);
    // Once the CTF is undone, the background's level has no meaning.
    undo_repairs(batch.repairs,
                 recipe.steps.uses_ctfs() ? Restore::scale : Restore::scale_and_level,
                 recipe.region(), images);
    keep_for_sheet({images.data(), images.size()}, result);
  };
  result.log = stream_images(part, recipe, {.name = "denoise", .writer = &writer}, filter, restore);
  return result;
}

/// Moves centred results back by their origins, or centres those that the model left in place.
template <class Real>
void DenoisePass<Real>::move(const Part& part, std::size_t first, View<Real, 3> images) const {
  const int sign = keeps_centred_ ? 1 : -1;
  std::vector<Edit> edits;
  for (std::size_t i = 0; i < images.shape(0); ++i) {
    const auto [rows, columns] = part.set.origin(first + i);
    edits.push_back({.offset = {sign * rows, sign * columns}});
  }
  within_box_.apply(images, edits, images, recipe.threads());
  // The hole stays in its place in the image.
  const Region region = recipe.region();
  for (std::size_t i = 0; i < images.shape(0); ++i) fill_hole<Real>(region, images[i].data(), 0);
}

template <class Real>
void DenoisePass<Real>::keep_for_sheet(std::span<const Real> images, Result& result) const {
  constexpr std::size_t columns = 6;
  const std::size_t wanted = draws_sheet_ ? columns * square<std::size_t>(recipe.basis.size()) : 0;
  std::vector<Real>& kept = result.first_images;
  std::ranges::copy(images.first(std::min(images.size(), wanted - kept.size())),
                    std::back_inserter(kept));
}

template <class Real>
void DenoisePass<Real>::merge(Result& total, const Result& later) const {
  total.contrasts.insert(total.contrasts.end(), later.contrasts.begin(), later.contrasts.end());
  keep_for_sheet(later.first_images, total);
}

template <class Real>
StarUpdates DenoisePass<Real>::finish(const ParticleJob& job, const Result& total,
                                      io::OutputFile* sheet_file) const {
  if (sheet_file != nullptr) {
    std::vector<Real> stored(square<std::size_t>(job.set.size()));
    const std::size_t count = total.first_images.size() / stored.size();
    io::Sheet sheet(job.set.size(), static_cast<int>(count));
    Reader reader(job.set);
    for (std::size_t i = 0; i < count; ++i) {
      reader.read(i, 1, stored.data(), recipe.region());
      sheet.add(std::span(stored), text("image ", i + 1));
    }
    for (std::size_t i = 0; i < count; ++i)
      sheet.add(std::span(total.first_images).subspan(i * stored.size(), stored.size()),
                "denoised");
    sheet.write(*sheet_file);
  }

  StarUpdates updates;
  if (recipe.steps.uses_ctfs()) updates.ctf_state = CtfState::corrected;
  if (keeps_centred_)
    updates.motion = [](std::size_t /*image*/) { return Motion{.centred = true}; };
  if (finds_contrast_) {
    updates.columns.push_back({"fdhtContrast", [&total](std::size_t image) {
                                 return io::star_number(total.contrasts[image]);
                               }});
  }
  return updates;
}

template class DenoisePass<float>;
template class DenoisePass<double>;

}  // namespace fdht::detail
