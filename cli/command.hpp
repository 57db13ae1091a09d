// A subcommand declares its options here, and parser.cpp hands them to CLI11, which is too slow
// to compile in every file.
#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "fdht/job.hpp"
#include "text.hpp"

namespace fdht::cli {

using Path = std::filesystem::path;

enum ExitCode { success = 0, data_error = 1, usage_error = 2, other_error = 3 };

struct Option {
  std::string names;  ///< The name of a positional argument has no dashes.
  std::variant<bool*, std::optional<int>*, std::optional<double>*, std::string*,
               std::optional<std::string>*, std::optional<std::array<double, 2>>*, Path*,
               std::vector<Path>*>
      target;
  std::string value_name;
  std::string help;
  std::span<const std::string_view> choices = {};
  bool required = false;
  std::string group = {};
};

class Command {
 public:
  Command(std::string name, std::string summary, std::string example)
      : name(std::move(name)), summary(std::move(summary)), example(std::move(example)) {}
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  virtual ~Command() = default;

  /// Throws std::invalid_argument for a mistake in the call, and DataError for one in a file.
  virtual void run() = 0;

  /// Adds options under a heading of the help page.
  void add(const std::string& group, std::vector<Option> more) {
    for (Option& option : more) options.emplace_back(std::move(option)).group = group;
  }

  const std::string name, summary, example;
  std::vector<Option> options;
  /// Follows the command in place of the console, if it runs as another program's job.
  std::optional<Monitor> job_monitor;
};

using Commands = std::vector<std::unique_ptr<Command>>;

/// Fills the chosen command's options and returns it, or prints help and returns null.
Command* parse(int argc, char** argv, const Commands& commands);

std::unique_ptr<Command> info_command();
std::unique_ptr<Command> analyze_command();
std::unique_ptr<Command> synthesize_command();
std::unique_ptr<Command> downsample_command();
std::unique_ptr<Command> lowpass_command();
std::unique_ptr<Command> rotate_command();
std::unique_ptr<Command> convolve_command();
std::unique_ptr<Command> deconvolve_command();
std::unique_ptr<Command> align_command();
std::unique_ptr<Command> align_maps_command();
std::unique_ptr<Command> classify_command();
std::unique_ptr<Command> select_command();
std::unique_ptr<Command> report_command();
std::unique_ptr<Command> abinitio_command();
std::unique_ptr<Command> refine_command();
std::unique_ptr<Command> reconstruct_command();
std::unique_ptr<Command> fsc_command();
std::unique_ptr<Command> project_command();
std::unique_ptr<Command> flip_hand_command();
std::unique_ptr<Command> pca_command();
std::unique_ptr<Command> denoise_command();
std::unique_ptr<Command> show_command();
std::unique_ptr<Command> demo_command();

}  // namespace fdht::cli
