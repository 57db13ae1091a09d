/// \file
/// The commands `classify` and `select`, as calls that give the same bits. Link `fdht::particles`.
/// See docs/classification.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "fdht/images.hpp"
#include "fdht/passes.hpp"

namespace fdht {

/// The options of classify(). Where the particles have no pixel size, lengths in Å are in pixels.
struct ClassifyOptions {
  /// The diameter of the mask, in Å. Default: that of the molecule, as the particles show it.
  std::optional<double> diameter = {};
  /// How far a particle may move from its origin, in pixels. Default: a third of the box, or the
  /// molecule's radius if that is less and it has neighbours.
  std::optional<double> max_shift = {};
  /// The finest resolution that alignment may use, in Å. Default: the finer of 1/31 of the box and
  /// 1/12 of the diameter, but not below 6 Å.
  std::optional<double> resolution = {};
  /// The number of passes that learn the classes from a sample; default 12. One or two passes over
  /// all the particles follow.
  std::optional<int> passes = {};
  /// The same seed gives the same bits.
  std::uint64_t seed = 0;
  /// Ignores the CTFs in a STAR file.
  bool no_ctf = false;
  /// Goes on from the last pass of a run with the same output, if one was stopped.
  bool resume = false;
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// The result of classify(). A particle matches its class average once it is moved by its origin,
/// and turned by minus its angle.
struct Classification {
  /// Writes the files of the command. For the path `Class2D/run`, they are
  /// `Class2D/run_classes.mrcs` and so on; the folder is made if it is missing.
  void save(const Output& output, const Monitor& monitor = {}) const;

  /// The particles that were classified.
  Particles particles;

  /// The centred, CTF-corrected averages, as `[class][row][column]`, at the particles' size.
  std::vector<float> averages = {};
  /// The number of particles in each class.
  std::vector<std::size_t> counts = {};
  /// The resolution of each class, in Å. A class that shows no more than noise is called flat: its
  /// average is all 0, and its resolution is infinite.
  std::vector<double> resolutions = {};

  std::vector<int> labels = {};      ///< Each particle's class, counted from 0.
  std::vector<double> angles = {};   ///< Each particle's rlnAnglePsi, in radians.
  std::vector<Offset> origins = {};  ///< Each particle's origin in pixels, including the input's.
  /// Each particle's strength relative to its class average. It is 0 in a flat class.
  std::vector<double> contrasts = {};
  /// For each particle, 1 if it repeats another one that fits better, and otherwise 0. It repeats
  /// one that has the same image, or was picked at the same place. The list may be empty in save().
  std::vector<std::uint8_t> duplicates = {};

  /// The text of `run_report.html`, which shows the result as it was found. save() draws the page
  /// anew, and takes only the command and the warnings from this.
  std::string report = {};
};

/// Sorts particles into classes, and finds their angles and shifts. References, as pixels or as
/// files, start the first classes, and by default there is one class for each. Without references,
/// classes are numbered by falling count. With an `output`, it saves the result, and keeps a file
/// from which a stopped run can resume. A `cluster` runs only the passes over all the particles.
Classification classify(const Particles& particles, std::optional<int> classes,
                        const Output& output = {}, const ClassifyOptions& options = {},
                        View<const float, 3> references = {}, const Monitor& monitor = {},
                        const ReferenceFiles& reference_files = {}, const Cluster& cluster = {});

/// The options of select(). A class is kept if it passes all that are given, and one must be given.
/// Classes have the numbers of the files and the sheet, which start at 1.
struct SelectOptions {
  /// Keeps only these classes, unless the list is empty. `{1, 5, {9, 12}}` means 1, 5 and 9 to 12.
  std::vector<NumberRange> keep = {};
  /// Leaves out these classes.
  std::vector<NumberRange> drop = {};
  /// Leaves out classes with fewer particles than this.
  std::optional<int> min_count = {};
  /// Leaves out classes whose resolution is coarser than this, in the unit of the model file.
  std::optional<double> resolution = {};
  /// Keeps only one of the particles that have the same image, or were picked at the same place.
  bool unique = false;
  /// Leaves out classes that are flat, or far coarser than their counts explain. It needs the model
  /// file, and warns if it finds no junk or doubts its choice.
  bool good = false;
  /// Keeps the same particles' rows of this STAR, `.cs` or `.csg` file instead, such as the table
  /// from before binning. A kept particle that it lacks, or has in differing rows, is a DataError.
  /// Copies name their originals in rlnImageOriginalName, or in fdhtSourceName if that column is
  /// taken. A `.star` output gets 3-D poses with the run's rlnRandomSubset, fdhtWeight and
  /// fdhtContrast, and loses those that the run lacks.
  std::filesystem::path original = {};
};

/// The result of select().
struct Selection {
  std::filesystem::path table;       ///< The run's file of particles, or else the `original`.
  std::vector<std::size_t> indices;  ///< The rows of that file that are kept, rising from 0.
  std::vector<int> classes;          ///< The numbers of the classes that are kept.
  /// Why `good` left out a class, by its number.
  std::map<int, std::string> reasons = {};
};

/// Chooses the particles of some classes. An `output` that ends in `.star` or `.cs` gets their
/// rows, and one that ends in `.pkl` gets Selection::indices, for cryoDRGN. See docs/selection.md.
///
/// `run` is the data, model or optimiser file of a classification by fdht or RELION, the common
/// start of their names, or their folder, which stand for the last iteration; or it is cryoSPARC's
/// `.cs` or `.csg` file, whose class 0 is class 1 here. RELION's class 0 is no class, and is left
/// out by any condition on classes. If the data and model files disagree, it warns, or refuses
/// `resolution` and `good`. A flat class fails both.
///
/// `unique` leaves out a duplicate even if the better pick is in a class that is left out. In a run
/// of classify(), duplicates are the marked rows. In any other table, they are also rows of one
/// image, and centres within an eighth of the box; there it reads images, if it can, to check the
/// coordinates. Nothing else needs an image.
Selection select(const std::filesystem::path& run, const Output& output,
                 const SelectOptions& options, const Monitor& monitor = {});

}  // namespace fdht
