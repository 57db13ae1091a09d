#include "particles/passes/stored_report/stored_maps.hpp"

#include "draw/directions.hpp"
#include "draw/plot.hpp"
#include "particles/passes/refine/doubts.hpp"
#include "particles/passes/refine/files.hpp"
#include "particles/passes/refine/page.hpp"
#include "particles/passes/refine/setting.hpp"

namespace fdht::detail::report {
namespace {

using map3d::Volume;

/// RELION knows some groups that fdht does not.
std::optional<map3d::Symmetry> symmetry_of(const StoredRun& run) {
  try {
    return map3d::Symmetry(run.symmetry);
  } catch (const std::invalid_argument&) {
    return {};
  }
}

std::string correlation_png(const StoredClass& stored, const io::Page& page, bool is_ours) {
  if (stored.correlation.empty()) return "";
  return io::shell_plot_png(
      {.title = "The half maps, as the run correlated them",
       .curves = {{is_ours ? "masked and corrected" : "rlnGoldStandardFsc", stored.correlation}},
       .box_width = page.box,
       .unit = page.unit,
       .thresholds = {map3d::half_map_threshold, 0.5},
       .marked_resolution = stored.resolution});
}

std::string directions_png(const ParticleSet& set, std::span<const int> labels, int label,
                           const map3d::Symmetry& symmetry) {
  const ParticleTable& table = set.source().tables()[0];
  if (!table.has_views() || std::ranges::count(labels, label) == 0) return "";
  const std::vector<std::string> given = table.has_label(map3d::weight_label)
                                             ? table.texts(map3d::weight_label)
                                             : std::vector<std::string>();
  std::vector<std::array<float, 3>> directions;
  std::vector<float> weights;
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (labels[image] != label) continue;
    const std::size_t row = set.particle(image).row;
    if (!table.view_angles(row)) continue;
    const auto [x, y, z] = table.view(row);
    directions.push_back({static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)});
    weights.push_back(given.empty() ? 1
                                    : static_cast<float>(io::parse_number(given[row]).value_or(0)));
  }
  return io::direction_plot_png(
      {text(counted(directions.size(), "particle"), " in ", symmetry.name), directions, weights,
       symmetry.rotations});
}

/// The 2-D classes of a sample of the run's particles. No map has had a part in them.
class FreshClasses {
 public:
  FreshClasses(const ParticleSet& set, RefineOptions options, Reporter& reporter)
      : options_(std::move(options)),
        job_(binned(set), forwarding_to(reporter), {}),
        setting_(job_, options_, nullptr) {}

  std::vector<io::ProjectionPair> beside(const Volume& map, std::size_t maps) {
    // By judgement, several maps share twice the pairs of one, and each gets at least a row.
    const std::size_t most =
        std::clamp<std::size_t>(2 * map3d::most_pairs / maps, 4, map3d::most_pairs);
    const std::span averages =
        std::span(setting_.averages).first(std::min(most, setting_.averages.size()));
    const std::vector<map3d::MatchedAverage> matched = matched_averages(
        setting_.scene, setting_.symmetry, resized(map, job_.set.size(), setting_.threads),
        averages, setting_.threads);
    if (maps == 1) doubt_projections(averages, matched, job_.reporter);
    return pairs_of(averages, matched, setting_.scene.frame.size);
  }

 private:
  static Particles binned(const ParticleSet& set) {
    constexpr int largest_box = 128;  // By judgement, the classes of a sample show no more.
    ParticleOptions options = set.source().options();
    options.box = std::min(largest_box, set.size());
    return Particles(set.source().path(), options, {.message = [](Topic, const std::string&) {}});
  }
  static Monitor forwarding_to(Reporter& reporter) {
    return {.message =
                [&](Topic topic, const std::string& message) {
                  topic == Topic::note ? reporter.note(message)
                                       : reporter.warn(without_advice(message), topic);
                },
            .progress = [&](auto... progress) { reporter.progress(progress...); },
            .poll = [&] { reporter.poll(); }};
  }

  RefineOptions options_;
  ParticleJob job_;
  map3d::Setting setting_;
};

/// Leaves `classes` empty, with a warning, if the particles give none.
void classify_afresh(std::optional<FreshClasses>& classes, const ParticleSet& set,
                     const RefineOptions& options, Reporter& reporter) {
  const auto leave_out = [&](const char* why) {
    reporter.warn("the page shows no classes beside the map: " + without_advice(why));
  };
  try {
    classes.emplace(set, options, reporter);
  } catch (const DataError& error) {
    leave_out(error.what());
  } catch (const std::invalid_argument& error) {
    leave_out(error.what());
  }
}

/// As in the page's surface and sections, y points up.
void append_projection(const Volume& map, std::vector<float>& pixels) {
  const std::size_t first = pixels.size(), side = map.side;
  pixels.resize(first + side * side);
  for (std::size_t voxel = 0; voxel < map.values.size(); ++voxel) {
    const std::size_t row = side - 1 - voxel / side % side;
    pixels[first + row * side + voxel % side] += map.values[voxel] / static_cast<float>(side);
  }
}

}  // namespace

ClassPictures add_maps(io::Page& page, const StoredRun& run, const ParticleSet& set,
                       std::span<const int> labels, int threads, Job& job) {
  const std::optional<map3d::Symmetry> known = symmetry_of(run);
  const map3d::Symmetry symmetry = known.value_or(map3d::Symmetry());
  page.facts.push_back({"Symmetry", known
                                        ? symmetry.name
                                        : text(run.symmetry.empty() ? "not recorded" : run.symmetry,
                                               "; the directions are shown without it")});
  std::optional<FreshClasses> classes;
  if (set.source().is_readable() && !run.has_bodies) {
    classify_afresh(classes, set,
                    {.symmetry = symmetry.name, .no_ctf = !run.uses_ctfs, .threads = threads},
                    job.reporter);
  }
  ClassPictures projections;
  for (const StoredClass& stored : run.classes) {
    const Volume map = read_class_map(stored, job).volume;
    const int label = static_cast<int>(page.maps.size());
    if (label == 0) projections.side = map.side;
    if (std::cmp_not_equal(map.side, projections.side)) {
      fail(stored.file, "it has ", map.side, " voxels a side, but the run's first map has ",
           projections.side, "; copy the run again");
    }
    io::MapCard& card =
        page.maps.emplace_back(map3d::card_of(map.view(), run.classes.size(), page, threads));
    card.name = text(run.has_bodies ? "Body " : "Class ", stored.number);
    card.correlation = correlation_png(stored, page, run.is_fdhts);
    card.directions = directions_png(set, labels, run.has_bodies ? 0 : label, symmetry);
    if (classes && card.highest > card.lowest)
      card.pairs = classes->beside(map, run.classes.size());
    append_projection(map, projections.pixels);
  }
  if (run.classes.size() > 1) return projections;
  const double resolution = run.classes[0].resolution;
  map3d::add_quality(
      page,
      !std::isfinite(resolution)
          ? ""
          : text(rounded(resolution), " ", page.unit,
                 run.is_fdhts ? ", up to which the masked half maps correlate by at least 0.143"
                              : ", by RELION's own rlnEstimatedResolution, not the 0.143 of its "
                                "post-processing"),
      run.b_factor.value_or(0));
  return projections;
}

}  // namespace fdht::detail::report
