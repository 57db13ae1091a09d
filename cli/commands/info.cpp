#include <iomanip>
#include <iostream>

#include "console.hpp"
#include "flags.hpp"
#include "io/coefficients.hpp"
#include "particles/passes/info.hpp"

namespace fdht::cli {
namespace {

using io::Json;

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
      : Command("info", "Say what fdht understands of some files, and what it would repair",
                "fdht info particles.star"),
        common_(*this),
        input_(*this) {
    options.push_back({"--json", &json_, "", "Print JSON"});
  }

  void run() override {
    Console console(common_.quiet);
    const Json facts =
        input_.paths.size() == 1 && io::holds_coefficients(input_.paths[0])
            ? detail::describe_coefficients(input_.paths[0], console.reporter)
            : describe_images(input_.open(console.reporter, detail::Strictness::lenient),
                              console.reporter);
    if (json_) {
      std::cout << io::print_json(facts);
      return;
    }
    for (const auto& [key, value] : facts.items()) {
      std::string name = key;
      std::ranges::replace(name, '_', ' ');
      const bool is_range = key == "defocus_range";
      std::cout << std::left << std::setw(19) << name
                << (key == "optics_groups" && !value.empty() ? "numbered " : "")
                << in_words(key == "warnings" && !value.empty() ? Json(value.size()) : value,
                            is_range ? " to " : ", ")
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
