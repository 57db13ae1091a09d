/// \file
/// The commands that only go from files to files, as functions that write the same bytes. Link
/// `fdht::particles`. They fail as job.hpp says. The others are in passes.hpp and classify.hpp.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fdht/map_commands.hpp"
#include "fdht/particles.hpp"

namespace fdht::commands {

/// The files that a command reads.
struct Input {
  /// The files, of the kinds that Particles opens.
  std::vector<std::filesystem::path> paths;
  /// How to read them. For a map, only `pixel_size` applies.
  ParticleOptions options = {};
  /// Takes each file as one three-dimensional map. Only show(), analyze() and lowpass() allow it.
  bool volume = false;
};

/// Returns what fdht understands of some images or coefficients, as a JSON object. It warns of all
/// that a pass would warn of, repair or refuse, as far as a sample of the images shows it.
std::string info(const Input& input, const Monitor& monitor = {});

/// The options of show().
struct ShowOptions {
  /// How many images to draw. Default: 24, or all that ParticleOptions::images names.
  std::optional<int> count = {};
  /// The number of columns. Default: a few more than there are rows.
  std::optional<int> columns = {};
  /// Draws the functions of the basis for images of this size, in place of any input.
  std::optional<int> basis = {};
  /// The number of threads, as in Options::threads.
  std::optional<int> threads = {};
  /// The boundary of that basis, as in Options.
  Boundary boundary = Boundary::dirichlet;
  /// The radius of its hole, as in Options.
  double inner_radius = 0;
  /// Its centre, as in Options.
  std::optional<std::array<double, 2>> centre = {};
};

/// Draws a .png sheet of images, of the three central sections of maps, or of basis functions.
void show(const Input& input, const Output& output, const ShowOptions& options = {},
          const Monitor& monitor = {});

/// Writes the coefficients of images as they are stored, or of a map, as a .npy file with a .json
/// file beside it that describes the basis.
void analyze(const Input& input, const Output& output, const Expansion& expansion = {},
             const Monitor& monitor = {});

/// The options of synthesize().
struct SynthesizeOptions {
  /// Refuses coefficients that are not those of a map.
  bool volume = false;
  /// The number of threads, as in Options::threads.
  std::optional<int> threads = {};
};

/// Turns a file from analyze() back into images or a map, in that file's precision. Only .npy holds
/// complex values; other formats get the real part.
void synthesize(const std::filesystem::path& coefficients, const Output& output,
                const SynthesizeOptions& options = {}, const Monitor& monitor = {});

/// Removes the detail beyond a cut-off from images, or from a map.
void lowpass(const Input& input, const Output& output, const Cutoff& cutoff,
             const Expansion& expansion = {}, const Monitor& monitor = {});

/// What rotate() does to each image.
struct RotateOptions {
  std::optional<double> angle =
      {};                ///< Turns it by these degrees, anticlockwise with row 0 on top.
  bool reflect = false;  ///< Swaps left and right, before any turn.
  bool align = false;    ///< Instead of those, centres it and undoes its psi.
};

/// Turns images about the basis's centre, and updates the poses and the astigmatism in their STAR
/// file.
void rotate(const Input& input, const Output& output, const RotateOptions& rotation,
            const Expansion& expansion = {}, const Monitor& monitor = {});

/// The filter of convolve(). Give exactly one of these.
struct RadialFilter {
  std::filesystem::path kernel = {};    ///< A file of one image, whose radial part is the kernel.
  std::optional<double> gaussian = {};  ///< The standard deviation of a Gaussian, in pixels.
  bool ctf = false;                     ///< Applies each particle's CTF, from its STAR file.
};

/// Applies a radial filter to images.
void convolve(const Input& input, const Output& output, const RadialFilter& filter,
              const Expansion& expansion = {}, const Monitor& monitor = {});

/// The options of project().
struct ProjectOptions {
  /// A table of particles, whose angles and origins give the images. Its stacks need not exist.
  std::filesystem::path poses = {};
  /// Without `poses`, the number of evenly spread views. Default: 100.
  std::optional<int> count = {};
  /// Without `poses`, the point group over whose asymmetric unit they are spread. Default: C1.
  std::optional<std::string> symmetry = {};
  /// The size of the map's voxels, in Å. Default: as its header says.
  std::optional<double> pixel_size = {};
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// Writes a stack of a cubic map's projections, and a STAR file of their poses beside it. See
/// docs/volumes.md.
void project(const std::filesystem::path& map, const Output& output,
             const ProjectOptions& options = {}, const Monitor& monitor = {});

/// The options of flip_hand().
struct FlipHandOptions {
  /// The number of threads, as in Options::threads.
  std::optional<int> threads = {};
};

/// Mirrors a map by inverting it through its centre voxel. If `input` is a run, as `map/run` or
/// `map/run_data.star`, the output is a new run: its mirrored maps, with poses that give the same
/// images from them.
void flip_hand(const std::filesystem::path& input, const Output& output,
               const FlipHandOptions& options = {}, const Monitor& monitor = {});

/// The options of report().
struct ReportOptions {
  /// The folder in which the paths in the run's files start.
  std::filesystem::path data_dir = {};
  /// The number of threads, as in Options::threads. The result does not depend on it.
  std::optional<int> threads = {};
};

/// Writes the .html report of a finished run of fdht or RELION, which is named as for select().
/// Without a path in `output`, it goes beside the run, as `run_report.html`. See docs/report.md.
void report(const std::filesystem::path& run, const Output& output = {},
            const ReportOptions& options = {}, const Monitor& monitor = {});

}  // namespace fdht::commands
