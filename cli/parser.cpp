// Apple's <cmath> lacks INFINITY and NAN if <cfloat> comes before it, as it does in fast_float.
#include <cmath>

#include <fast_float/fast_float.h>
#include <CLI11.hpp>

#include <algorithm>

#include "command.hpp"
#include "fdht/cuda.hpp"
#include "fdht/version.hpp"
#include "relion/job.hpp"

namespace fdht::cli {
namespace {

/// Returns nothing unless the whole text is a finite decimal number.
std::optional<double> parse_number(std::string_view digits) {
  if (digits.starts_with('+')) digits.remove_prefix(1);
  double number = 0;
  const auto [end, error] =
      fast_float::from_chars(digits.data(), digits.data() + digits.size(), number);
  return error == std::errc() && end == digits.data() + digits.size() && std::isfinite(number)
             ? std::optional(number)
             : std::nullopt;
}

/// Stores the text of an option in its target.
struct Setter {
  const Option& option;
  const std::string& value;

  void operator()(bool* flag) const { *flag = true; }
  void operator()(Path* path) const {
    if (value.empty() && option.required) refuse("a name");
    *path = value;
  }
  void operator()(std::vector<Path>* paths) const { paths->emplace_back(value); }

  void operator()(std::optional<std::string>* target) const { *target = value; }

  void operator()(std::string* target) const {
    if (!option.choices.empty() && std::ranges::count(option.choices, value) == 0)
      refuse("one of " + choices());
    *target = value;
  }

  void operator()(std::optional<double>* number) const {
    *number = parse_number(value);
    if (!*number) refuse("a finite number");
  }

  void operator()(std::optional<std::array<double, 2>>* pair) const {
    const std::string_view both = value;
    const std::size_t comma = both.find(',');
    const std::optional<double> first = parse_number(both.substr(0, comma));
    const std::optional<double> second =
        comma == both.npos ? std::nullopt : parse_number(both.substr(comma + 1));
    if (!first || !second) refuse(option.value_name + " as two finite numbers, such as 63.5,63.5");
    *pair = {*first, *second};
  }

  void operator()(std::optional<int>* integer) const {
    const double number = parse_number(value).value_or(0.5);
    if (std::abs(number) > 2e9 || number != std::round(number)) refuse("a whole number below 2e9");
    *integer = static_cast<int>(number);
  }

  std::string choices() const {
    std::string list;
    for (const std::string_view choice : option.choices)
      list += text(list.empty() ? "" : "|", choice);
    return list;
  }

  [[noreturn]] void refuse(const std::string& wanted) const {
    reject(option.names, " is '", value, "'; give ", wanted);
  }
};

void add_option(CLI::App& app, const Option& option) {
  const auto store = [&option](const CLI::results_t& values) {
    for (const std::string& value : values) std::visit(Setter{option, value}, option.target);
    return true;
  };
  CLI::Option* added = nullptr;
  if (std::holds_alternative<bool*>(option.target)) {
    added = app.add_flag_callback(
        option.names, [store] { store({""}); }, option.help);
  } else {
    added = app.add_option(option.names, CLI::callback_t(store), option.help);
    added->type_name(option.choices.empty() ? option.value_name : Setter{option, ""}.choices());
  }
  if (std::holds_alternative<std::vector<Path>*>(option.target))
    added->expected(1, -1)->allow_extra_args();
  added->group(option.group)->required(option.required);
}

}  // namespace

Command* parse(int argc, char** argv, const Commands& commands) {
  CLI::App app(
      "Takes cryo-EM particles to 2-D classes and a 3-D map, and denoises, filters and aligns "
      "images and maps, in the harmonics of the disk and the ball.",
      "fdht");
  app.set_version_flag("--version",
                       text("fdht ", version(), "\nGPU kernels: ",
                            cuda::built_for().empty() ? "none" : cuda::built_for()),
                       "Print the version and the kernels that were built, and exit");
  app.get_formatter()->column_width(34);
  app.footer(
      "Example:\n  fdht lowpass particles.star --resolution 15 -o smooth.mrcs\n\n"
      "fdht COMMAND --help lists a command's options.\n"
      "Exit codes: 1 for a problem with a file, 2 for one with the call, 3 for anything else.");
  app.require_subcommand(0, 1);
  for (const std::unique_ptr<Command>& command : commands) {
    CLI::App& subcommand = *app.add_subcommand(command->name, command->summary);
    std::string footer = "Example:\n  " + command->example;
    if (relion::can_be_a_job(*command)) {
      footer += text("\n\nIn RELION's External job, give 'fdht ", command->name,
                     "' as the executable, and these options as labels.");
    }
    subcommand.group("Commands")->footer(footer);
    for (const Option& option : command->options) add_option(subcommand, option);
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    reject(error.what(), "; see fdht ", chosen.empty() ? "" : chosen[0]->get_name() + " ",
           "--help");
  }
  for (const std::unique_ptr<Command>& command : commands) {
    if (app.got_subcommand(command->name)) return command.get();
  }
  reject("name a command\n\n", app.help());
}

}  // namespace fdht::cli
