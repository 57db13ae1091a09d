#include "particles/passes/classify/page.hpp"

#include <numeric>

#include "particles/passes/report/class_grid.hpp"
#include "particles/passes/report/command_line.hpp"

namespace fdht::detail::class2d {

std::string command_of(const ParticleSet& set, int classes, const ClassifyOptions& options,
                       const ReferenceFiles& reference, bool has_references) {
  report::CommandLine command("classify", set);
  command.add("classes", std::optional(classes)).add("passes", options.passes);
  if (const Path* const path = std::get_if<Path>(&reference)) {
    command.add("reference", *path);
  } else if (has_references) {
    command.add_unnamed("reference");
  }
  return command.add_search(options).line();
}

std::string class_report(ParticleJob& job, const Classification& found,
                         std::optional<io::RunRecord> record, const Path& prefix,
                         std::optional<int> threads) {
  if (record) report::bind_to(*record, prefix, found.averages);
  io::Page page = report::page_of("2-D classes", job.set, record, prefix);
  report::ShownClasses classes{averages_of(found), std::vector<int>(found.counts.size()),
                               found.resolutions, found.labels, prefix};
  std::iota(classes.numbers.begin(), classes.numbers.end(), 1);
  const auto placement = [&](std::size_t image) {
    return Placement{found.labels[image] + 1, found.angles[image], found.origins[image]};
  };
  const report::MemberSource members{job.set, placement, !record || record->uses_ctfs};
  report::add_classes(page, classes, job.set, &members, checked_threads("classify", threads),
                      job.reporter);
  return io::html_of(page);
}

}  // namespace fdht::detail::class2d
