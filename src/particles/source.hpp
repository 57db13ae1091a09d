// The images of one or many files and STAR files, as one numbered series of square grey images.
#pragma once

#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <vector>

#include "fdht/view.hpp"
#include "io/stack.hpp"
#include "particles/table.hpp"

namespace fdht::io {

struct SourceOptions {
  std::optional<double> pixel_size = {};
  Path data_directory = {};
  std::optional<int> optics_group = {};
  bool crop = false;
  bool pad = false;
  bool luminance = false;
  /// The images to use, counted from 0.
  std::size_t first = 0;
  std::optional<std::size_t> end = {};
  /// For describing files: a missing stack or a mix of sizes is only a warning.
  bool lenient = false;
};

/// An image's row in a STAR file.
struct Particle {
  const Particles& table;
  std::size_t row;
};

class Source {
 public:
  /// Reads and checks every header. A folder stands for its image files, sorted by name.
  Source(const std::vector<Path>& paths, SourceOptions options, Warn warn);

  std::size_t count() const { return count_; }
  /// Of the first stack, if any was found.
  const std::optional<StackInfo>& stored() const { return stored_; }
  /// The side after cropping or padding. Throws a DataError if the images are not square.
  int size() const;
  std::optional<double> pixel_size() const { return pixel_size_; }
  /// "option", "STAR file" or "header".
  const std::string& pixel_size_origin() const { return pixel_size_origin_; }
  /// Every file that is read, the STAR files last.
  std::vector<Path> files() const;
  /// The first that was named.
  const Path& path() const { return path_; }

  const std::deque<Particles>& tables() const { return tables_; }
  /// Whether the image has a row to itself. If not, `particle` throws a DataError.
  bool has_particle(std::size_t image) const { return run_of(options_.first + image)->table >= 0; }
  Particle particle(std::size_t image) const;
  /// Whether the images are rows of one STAR file, from first_row() on.
  bool is_one_table() const;
  std::size_t first_row() const { return options_.first; }
  /// For messages, as "image 7 (2@b.mrcs)".
  std::string describe(std::size_t image) const;

  /// With Channels::complex, each pixel takes two values. One thread may read at a time.
  template <class Real>
  void read(std::size_t first, std::size_t count, Real* out, Channels channels = Channels::grey);

 private:
  /// Consecutive images of one stack.
  struct Run {
    std::size_t start;  ///< Within the series.
    std::size_t first;  ///< Within the stack.
    std::uint32_t stack;
    int table;  ///< -1 unless each image has its own row.
    std::size_t row;
  };
  struct StackFile {
    Path path;
    std::size_t count;
  };

  void add_file(const Path& path);
  void add_star(const Path& path);
  std::uint32_t add_stack(const Path& path);
  void add_run(Run run, std::size_t count);
  void offer_pixel_size(std::optional<double> size, const Path& path, const std::string& origin);
  void problem(const std::string& message) const;
  std::deque<Run>::const_iterator run_of(std::size_t position) const;
  Stack& open(std::uint32_t stack);
  template <class Real>
  void reshape(const StackInfo& info, const Real* stored, std::size_t image, Real* out,
               Channels channels) const;

  SourceOptions options_;
  Warn warn_;
  Path path_;
  std::vector<StackFile> stacks_;
  std::deque<Particles> tables_;
  std::deque<Run> runs_;
  std::size_t total_ = 0;
  std::size_t count_ = 0;
  std::optional<StackInfo> stored_;
  std::optional<double> pixel_size_;
  std::string pixel_size_origin_;
  std::list<std::pair<std::uint32_t, std::unique_ptr<Stack>>> open_;  // The latest first.
};

}  // namespace fdht::io
