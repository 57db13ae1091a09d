#include <iomanip>

#include "flags.hpp"
#include "json.hpp"

namespace fdht::cli {
namespace {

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

/// Returns a fact as the plain listing shows it.
std::string in_listing(const std::string& key, const Json& value) {
  if (value.empty()) return in_words(value, "");
  if (key == "defocus_range" || key == "pixel_size") return in_words(value, " to ") + " Å";
  if (key == "optics_groups") return "numbered " + in_words(value, ", ");
  return key == "warnings" ? text(value.size()) : in_words(value, ", ");
}

class Info : public Command {
 public:
  Info()
      : Command("info", "Say what fdht understands of some files, and what it would repair",
                "fdht info particles.star") {
    add("Options", {{"--json", &json_, "", "Print the facts as JSON"}});
  }

  void run() override {
    Console console(common_.quiet);
    Json facts = Json::parse(commands::info(input_.input(), console.monitor));
    if (facts.contains("warnings")) facts["warnings"] = console.warnings;
    if (json_) return print_json(facts);
    for (const auto& [key, value] : facts.items()) {
      std::string name = key;
      std::ranges::replace(name, '_', ' ');
      std::cout << std::left << std::setw(19) << name << in_listing(key, value) << '\n';
    }
  }

 private:
  CommonFlags common_{*this};
  InputFlags input_{*this};
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> info_command() { return std::make_unique<Info>(); }

}  // namespace fdht::cli
