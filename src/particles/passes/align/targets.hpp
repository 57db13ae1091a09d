// The references' coefficients, with which each particle is compared.
#pragma once

#include "particles/passes/common/preparation_log.hpp"
#include "particles/passes/common/references.hpp"

namespace fdht::detail {

/// The references that are not blank.
template <class Real>
struct Targets {
  View<const Real, 2> view() const {
    return {coefficients, {indices.size(), coefficients.size() / indices.size()}};
  }

  std::vector<Real> coefficients;
  std::vector<std::size_t> indices;  ///< The place of each among all the references.
  std::vector<int> classes;          ///< The class numbers of all the references, blank or not.
  std::vector<Convergence> convergence = {};
};

/// Returns the last ring of pixels that lies wholly inside the disk.
template <class Real>
int last_whole_ring(const Recipe<Real>& recipe) {
  return ceil_to_int(recipe.radius()) - 1;
}

template <class Real>
bool is_blank_in_disk(const Recipe<Real>& recipe, const Real* image) {
  const Sums sums = sums_between(recipe.region(), -1, last_whole_ring(recipe), image);
  return sums.count > 1 ? sums.is_constant() : sums.squares == 0;
}

/// It warns of blank references, and refuses if there are no others. With none, it returns none.
template <class Real>
Targets<Real> targets_of(ParticleJob& job, const Recipe<Real>& recipe,
                         const References<Real>& references) {
  Targets<Real> targets{{}, {}, references.classes};
  if (references.count() == 0) return targets;
  const View<const Real, 3> images = references.view();
  std::vector<std::string> blank;
  for (std::size_t i = 0; i < references.count(); ++i) {
    is_blank_in_disk(recipe, images[i].data()) ? blank.push_back(text(i + 1))
                                               : targets.indices.push_back(i);
  }
  if (targets.indices.empty())
    throw DataError("every reference is blank; give one that shows a particle");
  if (!blank.empty()) {
    job.reporter.warn(
        text("leaving out ", counted(blank.size(), "blank reference"), ": image ", listed(blank)));
  }

  // A reference loses a background level that outweighs its picture. Without CTFs, references are
  // like the images, and so lose their level whenever the images do.
  const Basis<Real>& basis = recipe.basis;
  const bool repairs = recipe.steps.repair;
  const bool all_have_levels = repairs && !recipe.steps.uses_ctfs() && job.survey().has_levels;
  const int last = last_whole_ring(recipe);
  const int outer_quarter = 3 * last / 4;
  const Region region = recipe.region();
  targets.coefficients.resize(targets.indices.size() * basis.count());
  const View<Real, 2> rows(targets.coefficients, {targets.indices.size(), basis.count()});
  for (std::size_t row = 0; row < rows.shape(0); ++row) {
    const std::span<const Real> given = images[targets.indices[row]];
    const Sums background = sums_between(region, outer_quarter, last, given.data());
    const Sums whole = sums_between(region, -1, last, given.data());
    std::vector<Real> pixels(given.begin(), given.end());
    if (repairs && background.count > 0 &&
        (all_have_levels || std::abs(background.mean()) > whole.deviation())) {
      for (Real& value : pixels) value -= static_cast<Real>(background.mean());
    }
    const View<const Real, 3> image(pixels, {1, references.size, references.size});
    std::ranges::copy(expand(recipe, image, rows.slice(row, 1)),
                      std::back_inserter(targets.convergence));
  }
  return targets;
}

/// Takes the first image of the first batch as the only reference. It refuses a blank one.
template <class Real>
Targets<Real> first_as_target(const ParticleSet& set, const Recipe<Real>& recipe,
                              const Prepared<Real>& batch) {
  if (is_blank_in_disk(recipe, batch.pixels.data())) {
    throw DataError(text(set.describe(0),
                         " is blank, and so cannot be the reference; give one with `reference`"));
  }
  return {{batch.coefficients[0].begin(), batch.coefficients[0].end()}, {0}, {1}};
}

}  // namespace fdht::detail
