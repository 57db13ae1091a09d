#include "particles/summary.hpp"

#include <set>

#include "io/coefficients.hpp"

namespace fdht::detail {
namespace {

using io::Json;
using io::or_null;

void describe_particles(const ParticleSet& set, Json& facts) {
  const Source& source = set.source();
  constexpr std::array states = {"raw", "phase flipped", "premultiplied", "corrected"};
  std::set<int> groups;
  std::set<std::string> seen_states;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (!source.has_particle(set.position(image))) continue;
    const auto [table, row] = set.particle(image);
    if (const std::optional<int> group = table.optics_group(row)) groups.insert(*group);
    if (!table.has_defocus()) continue;
    lowest = std::min(lowest, table.defocus(row));
    highest = std::max(highest, table.defocus(row));
    seen_states.insert(states[static_cast<int>(table.ctf_state(row))]);
  }
  facts["optics_groups"] = groups;
  facts["defocus_range"] = lowest <= highest ? Json{lowest, highest} : Json();
  facts["ctf_state"] = seen_states;
  facts["poses"] = source.tables().front().has_pose();
}

}  // namespace

Json describe_images(const ParticleSet& set) {
  const Source& source = set.source();
  constexpr std::array channels = {"", "grey", "complex", "colour"};
  Json facts = {{"format", io::format_name(source.tables().empty() ? source.stacks()[0].info.format
                                                                   : io::Format::star)},
                {"count", set.count()},
                {"rows", {}},
                {"columns", {}},
                {"type", {}},
                {"channels", {}}};
  if (!source.stacks().empty()) {
    const io::StackInfo& stored = source.stacks()[0].info;
    facts["rows"] = stored.rows;
    facts["columns"] = stored.columns;
    facts["type"] = stored.type.name();
    facts["channels"] = channels[static_cast<int>(stored.channels)];
  }
  facts["pixel_size"] = or_null(source.pixel_size());
  facts["pixel_size_source"] = source.pixel_size() ? Json(source.pixel_size_origin()) : Json();
  if (!source.tables().empty()) describe_particles(set, facts);
  for (const Path& path : source.files()) facts["files"].push_back(path.string());
  return facts;
}

Json describe_coefficients(const Path& path, Reporter& reporter) {
  const io::CoefficientInfo info = io::read_description(path);
  const io::StackInfo array = io::open_rows(path, reporter.warner())->info;
  return {
      {"format", "coefficients"},
      {"count", array.count},
      {"functions", array.columns},
      {"size", info.size},
      {"type", array.type.name()},
      {"kind", io::kind_names[static_cast<int>(info.options.kind)]},
      {"bandlimit", or_null(info.options.bandlimit)},
      {"radius", or_null(info.options.radius)},
      {"eps", or_null(info.options.eps)},
      {"pixel_size", or_null(info.pixel_size)},
  };
}

}  // namespace fdht::detail
