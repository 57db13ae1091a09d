#include "particles/passes/common/stream.hpp"

#include <numeric>

#include "job/pipeline.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/set/nonfinite.hpp"
#include "particles/set/reader.hpp"

namespace fdht::detail {
namespace {

/// It reads only what the steps use, since ParticleJob::checked has checked nothing else.
ParticleFacts facts_of(const ParticleSet& set, std::size_t image, const Steps& steps,
                       std::span<const Offset> origins) {
  ParticleFacts facts;
  if (steps.centre) facts.origin = origins.empty() ? set.origin(image) : origins[image];
  if (!steps.uses_ctfs()) return facts;
  facts.ctf_state = set.ctf_state(image);
  if (facts.ctf_state != CtfState::corrected || steps.ctf == CtfUse::apply)
    facts.ctf = checked_ctf(set, image, {.repair = steps.repair});
  return facts;
}

}  // namespace

FileOrder::FileOrder(std::span<const std::size_t> wanted) : places(wanted.size()) {
  std::iota(places.begin(), places.end(), 0);
  std::ranges::sort(places, {}, [&](std::size_t place) { return wanted[place]; });
  for (const std::size_t place : places) images.push_back(wanted[place]);
}

template <class Real>
PreparationLog stream(const Part& part, const Recipe<Real>& recipe, const StreamOptions& options,
                      const Visit<Real>& visit) {
  using Piece = typename Pipeline<Real>::Batch;
  const std::size_t rows = part.set.stored_shape()[0];
  const std::size_t width =
      static_cast<std::size_t>(part.set.stored_shape()[1]) * static_cast<int>(options.channels);
  const Region region = Region::of(part.set.shape(), recipe.basis.options());
  Readers readers(part.set, recipe.threads());
  const auto read = [&](const Piece& piece) {
    readers.share(piece.count, [&](Reader& reader, std::size_t first, std::size_t count) {
      reader.read_stored_checked(region, piece.first + first, count,
                                 piece.in + first * rows * width, options.channels);
    });
  };

  PreparationLog log;
  PreparedMemory<Real> spare;
  const auto compute = [&](const Piece& piece) {
    Batch<Real> batch{{piece.in, {piece.count, rows, width}}, {}};
    const bool needs_facts = recipe.steps.centre || recipe.steps.uses_ctfs();
    for (std::size_t i = 0; needs_facts && i < piece.count; ++i)
      batch.particles.push_back(facts_of(part.set, piece.first + i, recipe.steps, options.origins));
    Prepared<Real> prepared =
        prepare(std::move(batch), recipe, part.survey, options.last, std::move(spare));
    visit(prepared, piece.first, piece.out);
    log.add(prepared.repairs, part.set, piece.first);
    log.add(prepared.convergence);
    spare = std::move(prepared.memory);
  };
  const Pipeline<Real> pipeline{
      part.set.count(), recipe.threads(), rows * width, options.out_values, read,
      compute,          options.writer};
  naming_all_nonfinite(part.sampled != nullptr ? *part.sampled : part.set, part.reporter,
                       [&] { pipeline.run(part.reporter, options.name); });
  return log;
}

template PreparationLog stream(const Part&, const Recipe<float>&, const StreamOptions&,
                               const Visit<float>&);
template PreparationLog stream(const Part&, const Recipe<double>&, const StreamOptions&,
                               const Visit<double>&);

}  // namespace fdht::detail
