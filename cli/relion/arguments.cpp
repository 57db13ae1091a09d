#include "relion/arguments.hpp"

#include <algorithm>
#include <cctype>

namespace fdht::cli::relion {
namespace {

struct Pair {
  std::string typed;  ///< The label as it was given, without leading dashes.
  std::string label;  ///< The same in lower case, and with dashes for underscores.
  std::string value;
};

struct Pairs {
  std::vector<Pair> labelled;
  std::vector<std::string> bare;
};

/// The fields of RELION's Input tab, by their labels.
constexpr std::array<std::array<std::string_view, 2>, 5> unusable_inputs = {
    {{"in-movies", "Input movies"},
     {"in-mics", "Input micrographs"},
     {"in-coords", "Input coordinates"},
     {"in-3dref", "Input 3D reference"},
     {"in-mask", "Input 3D mask"}}};
constexpr std::array<std::string_view, 6> yeses = {"", "yes", "y", "true", "on", "1"};
constexpr std::array<std::string_view, 5> noes = {"no", "n", "false", "off", "0"};

std::string lower_case(std::string word) {
  for (char& letter : word)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return word;
}

/// A negative number is a value.
bool is_label(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && word.find_first_of(".0123456789") != 1;
}

// RELION puts two dashes before a label, even if it was typed with its own. An empty value leaves
// no word.
Pairs pairs_of(Words words) {
  Pairs pairs;
  for (std::size_t i = 0; i < words.size(); ++i) {
    std::string_view word = words[i];
    if (!is_label(word)) {
      pairs.bare.emplace_back(word);
      continue;
    }
    word.remove_prefix(std::min(word.find_first_not_of('-'), word.size()));
    const std::size_t equals = word.find('=');
    Pair& pair = pairs.labelled.emplace_back();
    pair.typed = word.substr(0, equals);
    pair.label = lower_case(pair.typed);
    std::ranges::replace(pair.label, '_', '-');
    if (equals != word.npos)
      pair.value = word.substr(equals + 1);
    else if (i + 1 < words.size() && !is_label(words[i + 1]))
      pair.value = words[++i];
  }
  return pairs;
}

/// Returns the long one of an option's names.
std::string flag_of(const Option& option) {
  return option.names.substr(option.names.rfind(',') + 1);
}

const Option& option_for(const Command& command, const Pair& pair) {
  const bool is_reference = pair.label == "in-3dref" && command.name == "refine";
  for (const auto& [label, field] : unusable_inputs) {
    if (pair.label != label || is_reference) continue;
    reject("the field '", field, "' is ", pair.value, ", but ", command.name,
           " cannot use it; leave it empty");
  }
  if (pair.label == "output")
    reject("the parameter 'output' is '", pair.value,
           "', but a job writes into its own folder; leave it out");
  const std::string flag = is_reference ? "--reference" : "--" + pair.label;
  for (const Option& option : command.options) {
    if (flag_of(option) == flag || option.names.starts_with("-" + pair.label + ",")) return option;
  }
  reject(command.name, " has no parameter '", pair.typed, "'; give a label that fdht ",
         command.name, " --help lists");
}

bool is_on(const Pair& pair) {
  const std::string value = lower_case(pair.value);
  if (std::ranges::count(yeses, value) > 0) return true;
  if (std::ranges::count(noes, value) > 0) return false;
  reject("the parameter '", pair.typed, "' is '", pair.value, "'; give Yes, No or no value");
}

}  // namespace

std::vector<Path> job_folders(Words words) {
  const std::vector<Pair> pairs = pairs_of(words).labelled;
  const auto flag = std::ranges::find(words, std::string_view("--o"));
  // RELION's own programs take --o too, so a slip of habit must not count as a job.
  const auto is_relions = [](const Pair& pair) {
    return pair.label == "j" || pair.label == "in-parts";
  };
  if (words.end() - flag < 2 || std::ranges::none_of(pairs, is_relions)) return {};
  const Path output = flag[1];
  if (std::error_code ignored; !output.native().ends_with('/') && !is_directory(output, ignored)) {
    reject("--o is '", output.string(),
           "', which is not the folder of a RELION job; outside RELION, give -o and --threads");
  }
  std::vector<Path> folders{output / ""};
  for (const Pair& pair : pairs) {
    if (pair.label == "pipeline-control" && !pair.value.empty() &&
        Path(pair.value) / "" != folders[0])
      folders.emplace_back(pair.value);
  }
  return folders;
}

Parameters::Parameters(const Command& command, Words words) {
  Pairs pairs = pairs_of(words);
  if (std::ranges::count(pairs.labelled, "o", &Pair::label) > 1)
    reject("-o or --o is given twice, but a job writes into its own folder; leave yours out");
  inputs = std::move(pairs.bare);
  std::map<std::string, bool> switches;
  std::optional<std::string> threads;
  for (const Pair& pair : pairs.labelled) {
    if (pair.label == "o" || pair.label == "pipeline-control") continue;
    if (pair.label == "j") {
      threads = pair.value;
      continue;
    }
    if (pair.label == "in-parts") {
      inputs.push_back(pair.value);
      continue;
    }
    const Option& option = option_for(command, pair);
    const std::string flag = flag_of(option);
    const bool is_switch = std::holds_alternative<bool*>(option.target);
    if (!is_switch && pair.value.empty())
      reject("the parameter '", pair.typed, "' has no value; give one, or leave its label empty");
    if (values.contains(flag) || switches.contains(flag))
      reject(flag, " is given twice; leave out '", pair.typed, "'");
    if (is_switch)
      switches[flag] = is_on(pair);
    else
      values[flag] = pair.value;
  }
  if (inputs.empty() || std::ranges::count(inputs, "") > 0)
    reject("the field 'Input particles' is empty; name a STAR file there");
  if (threads) values.try_emplace("--threads", *threads);
  // Continue repeats the command line, so resuming is the default.
  if (std::ranges::count(command.options, "--resume", &Option::names) > 0)
    switches.try_emplace("--resume", true);
  for (const auto& [flag, on] : switches) {
    if (on) values[flag] = "";
  }
}

}  // namespace fdht::cli::relion
