#include "particles/prepare/prepare.hpp"

namespace fdht::detail {
namespace {

template <class Real>
View<Real, 2> one_row_each(Buffer<Real>& memory, std::size_t count, const Basis<Real>& basis) {
  memory.resize(count * basis.count());
  return {memory.data(), {count, basis.count()}};
}

template <class Real>
void plan_edits(Prepared<Real>& batch, const Recipe<Real>& recipe) {
  const Steps& steps = recipe.steps;
  if (!steps.centre && !steps.uses_ctfs()) return;
  for (const ParticleFacts& particle : batch.particles) {
    Edit& edit = batch.edits.emplace_back();
    if (steps.centre) edit.offset = particle.origin;
    if (needs_flip(particle, steps.ctf)) edit.flip = particle.ctf;
  }
  if (!steps.uses_ctfs()) return;
  batch.multipliers = one_row_each(batch.memory.multipliers, batch.count(), recipe.basis);
  batch.noise_filters = radial_filters(batch.particles, recipe, batch.multipliers);
}

template <class Real>
void apply_edits(Prepared<Real>& batch, const Recipe<Real>& recipe) {
  const View<const Real, 3> stored = batch.pixels;
  const std::size_t box = recipe.basis.size();
  if (stored.shape(1) != box) {
    batch.memory.pixels.resize(batch.count() * box * box);
    batch.pixels = {batch.memory.pixels.data(), {batch.count(), box, box}};
  } else if (batch.edits.empty()) {
    return;
  }
  recipe.into_box->apply(stored, batch.edits, batch.pixels, recipe.threads());
}

template <class Real>
void find_coefficients(Prepared<Real>& batch, const Recipe<Real>& recipe) {
  batch.coefficients = one_row_each(batch.memory.coefficients, batch.count(), recipe.basis);
  batch.convergence = expand(recipe, View<const Real, 3>(batch.pixels), batch.coefficients);
  batch.noise_filters.divide(batch.coefficients);
}

}  // namespace

template <class Real>
Prepared<Real> prepare(Batch<Real> batch, const Recipe<Real>& recipe, const Survey& survey,
                       Stage last, PreparedMemory<Real> spare) {
  Prepared<Real> prepared{Stage::repaired, batch.pixels, std::move(batch.particles),
                          std::move(spare)};
  if (recipe.steps.repair)
    prepared.repairs = repair(batch.pixels, recipe.steps, survey, recipe.threads());
  prepare_further(prepared, recipe, last);
  return prepared;
}

template <class Real>
void prepare_further(Prepared<Real>& batch, const Recipe<Real>& recipe, Stage last) {
  const auto is_due = [&](Stage stage) { return batch.stage < stage && stage <= last; };
  if (is_due(Stage::planned)) plan_edits(batch, recipe);
  if (is_due(Stage::edited)) apply_edits(batch, recipe);
  if (is_due(Stage::expanded)) find_coefficients(batch, recipe);
  batch.stage = std::max(batch.stage, last);
}

template Prepared<float> prepare(Batch<float>, const Recipe<float>&, const Survey&, Stage,
                                 PreparedMemory<float>);
template Prepared<double> prepare(Batch<double>, const Recipe<double>&, const Survey&, Stage,
                                  PreparedMemory<double>);
template void prepare_further(Prepared<float>&, const Recipe<float>&, Stage);
template void prepare_further(Prepared<double>&, const Recipe<double>&, Stage);

}  // namespace fdht::detail
