#include "particles/passes/report/class_grid.hpp"

#include "draw/report/tiles.hpp"
#include "particles/passes/common/good_classes.hpp"
#include "particles/passes/common/run_output.hpp"
#include "particles/passes/report/command_line.hpp"
#include "particles/passes/report/heading.hpp"
#include "particles/passes/report/spread.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail::report {
namespace {

void draw_averages(io::ClassGrid& grid, View<const float, 3> averages,
                   std::span<const std::size_t> counts, int threads) {
  // Derived: the averages then take at most 4.4 MB of the page, and 200 of them have 128 pixels.
  constexpr double all_pixels = 3.3e6;
  constexpr int least_side = 32, most_side = 192;
  const int fitting = static_cast<int>(std::sqrt(all_pixels / static_cast<double>(counts.size())));
  const std::size_t side =
      std::min<std::size_t>(averages.shape(1), std::clamp(fitting, least_side, most_side));
  std::vector<float> pixels(counts.size() * side * side);
  const View<float, 3> small(pixels, {counts.size(), side, side});
  downsample(averages, small, threads);
  const io::Levels levels = io::class_levels(small, counts);
  parallel_for(counts.size(), threads, [&](std::size_t label, int /*worker*/) {
    grid.cards[label].average = io::tiles_png(small.slice(label, 1), levels);
  });
}

double root_mean_square(std::span<const float> image) {
  double sum = 0;
  for (const double value : image) sum += square(value);
  return std::sqrt(sum / static_cast<double>(image.size()));
}

void offer_good_classes(io::ClassGrid& grid, std::span<const double> resolutions,
                        bool has_pixel_size) {
  std::vector<ClassFigures> figures;
  for (const io::ClassCard& card : grid.cards)
    figures.push_back({card.count, resolutions[figures.size()]});
  const auto [verdicts, doubt] = judge_classes(figures, has_pixel_size);
  if (std::ranges::none_of(verdicts, &ClassVerdict::is_good)) return;
  grid.doubt_of_good = doubt;
  for (std::size_t label = 0; label < verdicts.size(); ++label)
    grid.cards[label].objection = verdicts[label].is_good ? "" : verdicts[label].reason;
}

io::ClassGrid grid_of(const ShownClasses& classes, const std::string& unit, int threads) {
  std::vector<std::size_t> counts(classes.numbers.size());
  for (const int label : classes.labels) {
    if (label >= 0) ++counts[label];
  }
  io::ClassGrid grid;
  std::vector<double> strengths;
  for (std::size_t label = 0; label < counts.size(); ++label) {
    const double resolution = classes.resolutions[label];
    strengths.push_back(root_mean_square(classes.averages[label]));
    grid.cards.push_back({.number = classes.numbers[label],
                          .count = counts[label],
                          .caption = counts[label] == 0 ? "empty"
                                     : std::isfinite(resolution)
                                         ? text(rounded(resolution), " ", unit)
                                     : strengths.back() == 0 ? "flat"
                                                             : ""});
  }
  grid.figures = {{"Particles", "", {counts.begin(), counts.end()}},
                  {"Resolution", unit, classes.resolutions, /*sorts_rising=*/true},
                  {"Strength of the average", "", std::move(strengths)}};
  draw_averages(grid, classes.averages, counts, threads);
  if (classes.run.empty()) return grid;
  grid.select_command = "fdht select " + shell_word(classes.run);
  grid.select_output = shell_word(with_suffix(classes.run, "_good.star"));
  return grid;
}

}  // namespace

io::ClassGrid& add_classes(io::Page& page, const ShownClasses& classes, const ParticleSet& set,
                           const MemberSource* members, int threads, Reporter& reporter) {
  io::ClassGrid& grid = page.classes.emplace(grid_of(classes, page.unit, threads));
  offer_good_classes(grid, classes.resolutions, page.unit != "pixels");
  const auto attempt = [&](const char* part, const auto& add) {
    try {
      add();
    } catch (const DataError& error) {
      const std::string warning =
          text("the page shows no ", part, ": ", without_advice(error.what()));
      reporter.warn(warning);
      add_warnings(page, std::array{warning});
    }
  };
  attempt("micrographs", [&] { add_spreads(grid, set, classes.labels); });
  if (members != nullptr)
    attempt("members", [&] { add_members(grid, *members, classes.labels, threads, reporter); });
  return grid;
}

}  // namespace fdht::detail::report
