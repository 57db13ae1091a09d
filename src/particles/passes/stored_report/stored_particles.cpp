#include "particles/passes/stored_report/stored_particles.hpp"

#include "particles/passes/report/heading.hpp"

namespace fdht::detail::report {
namespace {

/// RELION 3.0 takes the pixel size as an option, and then leaves the table's as it was.
ParticleSet at_the_runs_scale(const ParticleSet& set, ParticleOptions options, double box,
                              Reporter& reporter) {
  constexpr double most_difference = 0.01;  // A judgement, which allows for rounded pixel sizes.
  const std::optional<double> given = set.source().pixel_size();
  const double used = box / set.size();
  if (given && std::abs(*given - used) <= most_difference * used) return set;
  if (given) {
    reporter.warn(text(set.source().path().string(), ": its pixels are said to be ",
                       rounded(*given, 4), " Å, but the model's box implies ", rounded(used, 4),
                       " Å, which the page uses"));
  }
  options.pixel_size = used;
  Reporter quiet = reporter.silenced();
  return open_set({set.source().path()}, options, quiet);
}

}  // namespace

ParticleSet open_particles(const Path& data, const ParticleOptions& options,
                           std::optional<double> box, Reporter& reporter) {
  std::string problem = "its rows name whole stacks";
  try {
    ParticleSet set = open_set({data}, options, reporter);
    if (set.source().is_all_rows())
      return box ? at_the_runs_scale(set, options, *box, reporter) : set;
  } catch (const DataError& error) {
    problem = without_advice(error.what());
  }
  Reporter quiet = reporter.silenced();
  ParticleSet rows = open_set({data}, {}, quiet, Strictness::tables_only);
  reporter.warn("the page shows nothing that needs the particles' images: " + problem);
  return rows;
}

std::vector<int> labels_in(const ParticleSet& set, const StoredRun& run, Reporter& reporter) {
  std::map<int, int> indices;
  for (const StoredClass& each : run.classes)
    indices.emplace(each.number, static_cast<int>(&each - run.classes.data()));
  std::vector<int> labels(set.count(), -1);
  std::map<int, std::size_t> counts;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const int number = set.class_number(image).value_or(0);
    if (number > 0) ++counts[number];
    if (const auto found = indices.find(number); found != indices.end())
      labels[image] = found->second;
  }
  if (!run.model || run.has_bodies) return labels;
  if (const auto found =
          class2d::compare_with_model(set.source().tables()[0], counts, *run.model)) {
    if (found->is_grave) throw DataError(found->message);
    reporter.warn(found->message);
  }
  return labels;
}

}  // namespace fdht::detail::report
