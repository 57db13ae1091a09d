// The options that several commands share. Each group adds itself to its command.
#pragma once

#include <algorithm>

#include "command.hpp"
#include "fdht/options.hpp"
#include "particles/source.hpp"

namespace fdht::cli {

struct CommonFlags {
  explicit CommonFlags(Command& command);

  bool quiet = false;
  std::optional<int> threads;
};

struct OutputFlags {
  OutputFlags(Command& command, std::string help);

  Path path;
  bool force = false;
};

struct InputFlags {
  explicit InputFlags(Command& command, bool required = true);
  io::SourceOptions source_options() const;

  std::vector<Path> paths;
  io::SourceOptions options;
  std::string range;
};

struct BasisFlags {
  explicit BasisFlags(Command& command);

  Options options(std::optional<int> threads) const;
  /// float32 unless the options ask for more.
  bool is_double() const;

  std::optional<double> eps, bandlimit, radius;
  std::optional<int> max_order;
  std::string dtype;
  std::string method = "fast";
  bool least_squares = false;
};

inline constexpr const char* stack_output_help = "The images: .mrcs, .mrc, .npy, .tif or .png";

template <class Enum>
Enum enum_named(std::span<const std::string_view> names, std::string_view name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

void require_positive(std::string_view option, std::optional<double> value);
void require_one_of(std::string_view options, std::initializer_list<bool> given);

}  // namespace fdht::cli
