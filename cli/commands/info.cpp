#include <iomanip>
#include <iostream>
#include <set>

#include "console.hpp"
#include "flags.hpp"
#include "io/coefficients.hpp"
#include "io/json.hpp"

namespace fdht::cli {
namespace {

using io::Json;
using io::or_null;

Json describe_coefficients(const Path& path, Console& console) {
  const io::CoefficientInfo info = io::read_description(path);
  const io::StackInfo array = io::open_rows(path, console.warner())->info;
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

void describe_particles(const io::Source& source, Json& facts) {
  constexpr std::array states = {"raw", "phase flipped", "premultiplied", "corrected"};
  std::set<int> groups;
  std::set<std::string> seen_states;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  for (std::size_t image = 0; image < source.count(); ++image) {
    if (!source.has_particle(image)) continue;
    const auto [table, row] = source.particle(image);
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

Json describe_images(const io::Source& source) {
  constexpr std::array channels = {"", "grey", "complex", "colour"};
  Json facts = {{"format", io::format_name(source.tables().empty() ? source.stored()->format
                                                                   : io::Format::star)},
                {"count", source.count()},
                {"rows", {}},
                {"columns", {}},
                {"type", {}},
                {"channels", {}}};
  if (const std::optional<io::StackInfo>& stored = source.stored()) {
    facts["rows"] = stored->rows;
    facts["columns"] = stored->columns;
    facts["type"] = stored->type.name();
    facts["channels"] = channels[static_cast<int>(stored->channels)];
  }
  facts["pixel_size"] = or_null(source.pixel_size());
  facts["pixel_size_source"] = source.pixel_size() ? Json(source.pixel_size_origin()) : Json();
  if (!source.tables().empty()) describe_particles(source, facts);
  for (const Path& path : source.files()) facts["files"].push_back(path.string());
  return facts;
}

std::string in_words(const Json& value, std::string_view separator) {
  constexpr std::size_t most_listed = 6;
  if (value.empty()) return value.is_null() ? "unknown" : "none";
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value == true ? "yes" : "no";
  if (value.is_number_float()) return rounded(value.get<double>(), 6);
  if (!value.is_array()) return value.dump();
  std::string list;
  for (std::size_t i = 0; i < std::min(value.size(), most_listed); ++i)
    list += text(i > 0 ? separator : "", in_words(value[i], ""));
  return value.size() > most_listed ? text(list, " and ", value.size() - most_listed, " more")
                                    : list;
}

class Info : public Command {
 public:
  Info()
      : Command("info", "Say what fdht understands of some files", "fdht info particles.star"),
        common_(*this),
        input_(*this) {
    options.push_back({"--json", &json_, "", "Print JSON"});
  }

  void run() override {
    Console console(common_.quiet);
    io::SourceOptions source_options = input_.source_options();
    source_options.lenient = true;
    const Json facts =
        input_.paths.size() == 1 && io::holds_coefficients(input_.paths[0])
            ? describe_coefficients(input_.paths[0], console)
            : describe_images(io::Source(input_.paths, source_options, console.warner()));
    if (json_) {
      std::cout << io::print_json(facts);
      return;
    }
    for (const auto& [key, value] : facts.items()) {
      std::string name = key;
      std::ranges::replace(name, '_', ' ');
      const bool is_range = key == "defocus_range";
      std::cout << std::left << std::setw(19) << name << in_words(value, is_range ? " to " : ", ")
                << ((is_range || key == "pixel_size") && !value.empty() ? " Å" : "") << '\n';
    }
  }

 private:
  CommonFlags common_;
  InputFlags input_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> info_command() { return std::make_unique<Info>(); }

}  // namespace fdht::cli
