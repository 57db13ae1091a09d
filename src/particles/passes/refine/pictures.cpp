#include "particles/passes/refine/pictures.hpp"

#include "draw/directions.hpp"
#include "draw/plot.hpp"
#include "draw/sheet.hpp"
#include "draw/surface.hpp"

namespace fdht::detail::map3d {

Pictures::Pictures(const Outcome& outcome, const ParticleSet& set, std::size_t warnings)
    : outcome_(outcome), size_(set.size()), units_(set) {
  const double resolution = outcome.found.resolution;
  title_ = text(counted(set.count(), "particle"), " in ", outcome.symmetry.name, ", ",
                std::isfinite(resolution) ? "at " + units_.with_name(resolution) : "no resolution",
                warnings > 0 ? ", with " + counted(warnings, "warning") : "");
  correlation_ = draw_correlation();
  directions_ = draw_directions();
}

View<const float, 3> Pictures::shown_map() const {
  return outcome_.shown.empty() ? View<const float, 3>(outcome_.found.map, {size_, size_, size_})
                                : outcome_.shown.view();
}

void Pictures::draw_views(io::OutputFile& file, int threads) const {
  constexpr double margin = 1.2;  // It shows the solvent around the molecule.
  const Envelope& envelope = outcome_.maps.envelope;
  const auto size = static_cast<double>(size_);
  io::write_map_views(
      file, shown_map(),
      {.title = title_,
       .radius = size * std::min(0.5, margin * std::max(envelope.reach, envelope.core)),
       .voxel_size = units_.box / size,
       .unit = units_.name,
       .threads = threads});
}

std::string Pictures::draw_correlation() const {
  const MaskedCorrelation& fsc = outcome_.maps.fsc;
  io::ShellPlot plot{.title = title_,
                     .curves = {{"masked and corrected", fsc.corrected},
                                {"unmasked", fsc.unmasked},
                                {"masked, random phases", fsc.randomised}},
                     .box_width = units_.box,
                     .unit = units_.name,
                     .thresholds = {half_map_threshold, 0.5}};
  if (std::isfinite(outcome_.found.resolution)) plot.marked_resolution = outcome_.found.resolution;
  if (outcome_.shared_shell > 0)
    plot.shaded = {0, 1.0 * outcome_.shared_shell, "in the first reference"};
  return io::shell_plot_png(plot);
}

std::string Pictures::draw_directions() const {
  const Reconstruction& found = outcome_.found;
  std::vector<std::array<float, 3>> directions;
  directions.reserve(found.rotations.size());
  for (const Matrix3& r : found.rotations) {
    directions.push_back(
        {static_cast<float>(r[0][2]), static_cast<float>(r[1][2]), static_cast<float>(r[2][2])});
  }
  const std::vector<float> weights(found.weights.begin(), found.weights.end());
  return io::direction_plot_png({title_, directions, weights, outcome_.symmetry.rotations});
}

void Pictures::draw_projections(io::OutputFile& file) const {
  constexpr int pairs_in_a_row = 4;
  io::Sheet sheet(outcome_.class_side, 2 * pairs_in_a_row);
  for (std::size_t i = 0; i < outcome_.matched.size(); ++i) {
    const auto& [average, projection, correlation] = outcome_.matched[i];
    const io::Levels levels = io::usual_levels({average.begin(), average.end()});
    sheet.add(std::span(average), text("class, n=", outcome_.averages[i].count), levels);
    sheet.add(std::span(projection), text("map, r=", rounded(correlation, 2)), levels);
  }
  if (outcome_.matched.empty()) {
    const std::vector<float> blank(square<std::size_t>(outcome_.class_side));
    sheet.add(std::span(blank), "no class\nshows anything");
  }
  sheet.write(file);
}

}  // namespace fdht::detail::map3d
