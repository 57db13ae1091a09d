/// \file
/// The command `fdht classify`, as a call that gives the same bits. Link `fdht::particles`.
/// See docs/classification.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "fdht/images.hpp"
#include "fdht/passes.hpp"

namespace fdht {

/// For classify(). Where the particles have no pixel size, lengths in Å are in pixels.
struct ClassifyOptions {
  /// Of the mask, in Å. Default: the extraction's, within 0.5 to 0.9 of the box, or else 3/4.
  std::optional<double> diameter = {};
  /// From a particle's origin, in pixels. Default: a third of the box.
  std::optional<double> max_shift = {};
  /// The finest that alignment may use, in Å. Default: 6 Å, or 1/31 of the box if that is more.
  std::optional<double> resolution = {};
  /// How many learn the classes; default 12. One or two over all the particles follow.
  std::optional<int> passes = {};
  /// The same seed gives the same bits.
  std::uint64_t seed = 0;
  /// Ignore the CTFs in a STAR file.
  bool no_ctf = false;
  /// Go on from the last pass of a run with the same output, if one was stopped.
  bool resume = false;
  /// As Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// A particle shows its class once it is moved by its origin, and turned by minus its angle.
struct Classification {
  /// Writes the files of the command. For the path `Class2D/run`, they are
  /// `Class2D/run_classes.mrcs` and so on; the folder is made if it is missing.
  void save(const Output& output, const Monitor& monitor = {}) const;

  /// Those that were classified.
  Particles particles;

  /// Centred and CTF-corrected, as `[class][row][column]`, of the particles' size.
  std::vector<float> averages = {};
  /// The number of particles in each class.
  std::vector<std::size_t> counts = {};
  /// Of each class, in Å. It is infinite for a flat class, which is all 0.
  std::vector<double> resolutions = {};

  std::vector<int> labels = {};      ///< Each particle's class, from 0.
  std::vector<double> angles = {};   ///< Each particle's rlnAnglePsi, in radians.
  std::vector<Offset> origins = {};  ///< Each particle's, in pixels, with the input's included.
  /// Each particle's strength beside its class average, which is 0 in a flat class.
  std::vector<double> contrasts = {};
};

/// Sorts particles into classes, and finds their angles and shifts.
/// `references` start the first classes; without them, classes are numbered by falling count.
/// With an `output`, it saves the result, and keeps a file from which a stopped run can resume.
Classification classify(const Particles& particles, int classes, const Output& output = {},
                        const ClassifyOptions& options = {}, View<const float, 3> references = {},
                        const Monitor& monitor = {});

}  // namespace fdht
