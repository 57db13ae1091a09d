// The options that several commands share. Each group adds itself to its command.
#pragma once

#include <algorithm>

#include "command.hpp"
#include "fdht/passes.hpp"
#include "maps/transforms.hpp"
#include "particles/set/set.hpp"
#include "support/limits.hpp"
#include "support/number_range.hpp"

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

  /// The images that --images names, or all.
  detail::ParticleSet open(detail::Reporter& reporter,
                           detail::Strictness strictness = detail::Strictness::strict) const;

  /// Each file as one map. Refuses the options that are for images.
  std::vector<detail::MapSource> maps() const;

  std::vector<Path> paths;
  ParticleOptions options;
  std::string range;
  bool phase_flipped = false;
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

struct VolumeFlags {
  explicit VolumeFlags(Command& command);

  /// These two refuse what does not go with a volume.
  static detail::MapSource source(const InputFlags& input);
  detail::BallExpansion expansion(const BasisFlags& basis, std::optional<int> threads) const;
  /// Whether the input is a map. Refuses what goes only with one, if it is not.
  bool is_given() const;

  bool volume = false;
  std::optional<int> max_degree;
};

struct ModelFlags {
  explicit ModelFlags(Command& command);

  ModelOptions options(const BasisFlags& basis, std::optional<int> threads) const {
    return {basis.options(threads),
            basis.least_squares,
            no_ctf,
            noise_variance,
            white,
            no_centre,
            keep_centred,
            contrast};
  }

  std::optional<double> noise_variance;
  bool white = false;
  bool no_ctf = false;
  bool no_centre = false;
  // Only denoise offers these.
  bool keep_centred = false;
  bool contrast = false;
};

inline constexpr const char* stack_output_help = "The images: .mrcs, .mrc, .npy, .tif or .png";

template <class Enum>
Enum enum_named(std::span<const std::string_view> names, std::string_view name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

using detail::NumberRange;
/// Such as 1,5,9-12.
std::vector<NumberRange> parse_ranges(std::string_view option, const std::string& list);

using detail::require_positive;
/// Refuses the first of these options that is given.
void refuse_with_volume(std::initializer_list<std::pair<std::string_view, bool>> given);
void require_one_of(std::string_view options, std::initializer_list<bool> given);

}  // namespace fdht::cli
