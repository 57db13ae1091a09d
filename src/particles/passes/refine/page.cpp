#include "particles/passes/refine/page.hpp"

#include "draw/report/tiles.hpp"
#include "draw/surface.hpp"
#include "particles/passes/report/command_line.hpp"

namespace fdht::detail::map3d {
namespace {

std::string command_of(const ParticleSet& set, Task task, const RefineOptions& options) {
  constexpr std::array names = {"abinitio", "refine", "reconstruct"};
  report::CommandLine command(names[static_cast<int>(task)], set);
  const std::string symmetry = Symmetry(options.symmetry).name;
  command.add("symmetry", symmetry == "C1" ? std::nullopt : std::optional(symmetry));
  if (const Path* const path =
          options.reference ? std::get_if<Path>(&*options.reference) : nullptr) {
    command.add("reference", *path);
  } else if (options.reference) {
    command.add_unnamed("reference");
  }
  return command.add("reference_pixel_size", options.reference_pixel_size)
      .add("reference_resolution", options.reference_resolution)
      .add("starts", options.starts)
      .add("b_factor", options.b_factor)
      .add("max_iterations", options.max_iterations)
      .add_search(options)
      .line();
}

}  // namespace

io::MapCard card_of(View<const float, 3> map, std::size_t maps, const io::Page& page, int threads) {
  // Derived: the maps then take at most 8 MB of the page. By judgement, a browser turns the surface
  // of a larger one than this too slowly.
  constexpr double all_voxels = 6e6;
  constexpr int most_side = 160;
  const int side = static_cast<int>(map.shape(0));
  io::MapCard card{
      .side = std::min(
          {side, most_side, static_cast<int>(std::cbrt(all_voxels / static_cast<double>(maps)))})};
  Volume binned;
  if (card.side < side) {
    binned = resized(Volume(map), card.side, threads);
    map = binned.view();
    card.remark = text("It is binned for this page, to voxels of ", rounded(page.box / card.side),
                       " ", page.unit, ". Its file has finer ones.");
  }
  const auto [lowest, highest] = std::ranges::minmax(map);
  const io::Levels levels{card.lowest = lowest, card.highest = highest};
  card.voxels.reserve(map.size());
  for (const float value : map) card.voxels += static_cast<char>(levels.shade(value));
  card.surface_level = io::surface_level(map);
  return card;
}

std::vector<io::ProjectionPair> pairs_of(std::span<const ClassAverage> averages,
                                         std::span<const MatchedAverage> matched,
                                         std::size_t side) {
  std::vector<io::ProjectionPair> pairs;
  for (std::size_t i = 0; i < matched.size(); ++i) {
    const auto& [average, projection, correlation] = matched[i];
    const io::Levels levels = io::usual_levels({average.begin(), average.end()});
    pairs.push_back({io::tiles_png({average, {1, side, side}}, levels),
                     io::tiles_png({projection, {1, side, side}}, levels), averages[i].count,
                     correlation});
  }
  return pairs;
}

void add_quality(io::Page& page, const std::string& resolution, double b_factor) {
  page.facts.push_back({"Resolution", resolution.empty() ? "none is stated" : resolution});
  if (b_factor != 0) page.facts.push_back({"B-factor", text(std::lround(b_factor), " Å²")});
}

Pictures draw_with_report(const ParticleJob& job, Outcome& outcome, Task task,
                          const RefineOptions& options, const Path& output, int threads) {
  Reconstruction& found = outcome.found;
  io::RunRecord record =
      report::record_of(job, command_of(job.set, task, options), !options.no_ctf);
  report::bind_to(record, output, found.map);
  io::Page page = report::page_of("3-D map", job.set, record, output);
  Pictures pictures(outcome, job.set, page.warnings.size());
  page.facts.push_back({"Symmetry", outcome.symmetry.name});
  add_quality(page, outcome.resolution_in_words, found.b_factor);
  io::MapCard& card = page.maps.emplace_back(card_of(pictures.shown_map(), 1, page, threads));
  card.correlation = pictures.correlation_png();
  card.directions = pictures.directions_png();
  card.pairs = pairs_of(outcome.averages, outcome.matched, outcome.class_side);
  found.report = io::html_of(page);
  return pictures;
}

}  // namespace fdht::detail::map3d
