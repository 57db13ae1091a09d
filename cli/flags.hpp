// The options that several commands share. Each group adds itself to its command.
#pragma once

#include <algorithm>

#include "command.hpp"
#include "console.hpp"
#include "fdht/commands.hpp"
#include "fdht/passes.hpp"

namespace fdht::cli {

inline constexpr const char* stack_output_help = "The images: .mrcs, .mrc, .npy, .tif or .png";

struct CommonFlags {
  explicit CommonFlags(Command& command);

  bool quiet = false;
  std::optional<int> threads;
};

struct OutputFlags : Output {
  OutputFlags(Command& command, std::string help);
};

class InputFlags {
 public:
  enum class Files { required, optional };
  explicit InputFlags(Command& command, Files files = Files::required);

  commands::Input input() const;
  Particles open(const Console& console) const;

  /// Only the commands that take maps have a flag for this.
  bool volume = false;

 private:
  commands::Input input_;
  std::string images_;
  bool phase_flipped_ = false;
};

/// The flags that choose the domain of a basis.
class DomainFlags {
 public:
  void add_to(Command& command);

  /// Sets the three fields, which Options and ShowOptions both have.
  template <class AnyOptions>
  void fill(AnyOptions& options) const {
    options.boundary = boundary_ == "neumann" ? Boundary::neumann : Boundary::dirichlet;
    options.inner_radius = inner_radius_.value_or(0);
    options.centre = centre_;
  }

 private:
  std::string boundary_;
  std::optional<double> inner_radius_;
  std::optional<std::array<double, 2>> centre_;
};

/// A command that reads images into a basis, and writes an output.
class ImageCommand : public Command {
 protected:
  ImageCommand(std::string name, std::string summary, std::string example,
               std::string output_help = stack_output_help);

  /// Lets the command take a map in place of images.
  void add_volume_flags();
  /// Adds the flags of pca and denoise, which fill `options`.
  void add_model_flags(ModelOptions& options);
  commands::Expansion expansion() const;
  /// Returns a pass's options, with the basis and the choice of least squares filled in.
  template <class PassOptions>
  PassOptions with_basis(PassOptions options) const {
    options.basis = expansion().basis;
    options.least_squares = expansion_.least_squares;
    return options;
  }

  OutputFlags output_;
  CommonFlags common_{*this};
  InputFlags input_{*this};

 private:
  commands::Expansion expansion_;
  DomainFlags domain_;
  std::string dtype_, method_ = "fast";
};

/// Returns the enumerator whose position is that of `name` among the names.
template <class Enum>
Enum enum_named(std::span<const std::string_view> names, std::string_view name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

/// Returns the value of --seed, which is 0 by default.
inline std::uint64_t checked_seed(std::optional<int> seed) {
  if (seed && *seed < 0) reject("--seed is ", *seed, "; give 0 or more");
  return seed.value_or(0);
}

/// Reads a list such as 1,5,9-12.
std::vector<NumberRange> parse_ranges(std::string_view option, const std::string& list);

}  // namespace fdht::cli
