// The images of one or many stacks and tables, as one series that never changes. A `position` is an
// index into that series, from 0.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <optional>
#include <vector>

#include "particles/set/stack_search.hpp"
#include "particles/set/star_layout.hpp"

namespace fdht::detail {

/// An image's row in a table.
struct Particle {
  const ParticleTable& table;
  std::size_t row;
};

/// A missing stack or a mix of sizes is an error if strict, and a warning if lenient, which serves
/// to describe files. With `tables_only`, every stack of a table counts as missing.
enum class Strictness { strict, lenient, tables_only };

struct OpenStack;

class Source {
 public:
  struct StackFile {
    Path path;
    io::StackInfo info;
    io::Signature signature;
  };
  /// An image is at index `first` of a stack, and `count` images of the series run on from there.
  struct Place {
    std::uint32_t stack;
    std::size_t first, count;
  };

  /// Reads and checks every header. A folder stands for its image files, sorted by name.
  Source(const std::vector<Path>& paths, ParticleOptions options, Reporter& reporter,
         Strictness strictness = Strictness::strict, WorkingFolder folder = {});
  ~Source();

  const ParticleOptions& options() const { return options_; }
  const WorkingFolder& folder() const { return folder_; }
  /// The first path that the user named.
  const Path& path() const { return path_; }
  /// Every file that is read, the tables last.
  std::vector<Path> files() const;

  std::size_t count() const { return count_; }
  /// Whether a strict source would have opened.
  bool is_readable() const { return is_readable_; }
  /// Only a lenient source may have no stacks.
  const std::vector<StackFile>& stacks() const { return stacks_; }
  /// Throws a DataError if the images are oblong. Its advice ends with `other_way`.
  void require_square(std::string_view other_way = "") const;
  /// The side of the stored images in pixels, after any crop or padding. Throws a DataError if they
  /// are not square.
  int stored_size() const;
  /// The side after downsampling to the `box` option, if it is given. All lengths here refer to
  /// these pixels, unless a name says "stored".
  int size() const { return options_.box ? *options_.box : stored_size(); }
  /// The rows and the columns that go with those two. They differ for oblong images that are
  /// neither cropped nor padded, which only a set of Shapes::any may have.
  std::array<int, 2> stored_shape() const;
  std::array<int, 2> shape() const {
    return options_.box ? std::array{*options_.box, *options_.box} : stored_shape();
  }
  /// The part of stored_shape(), about its centre pixel, that the files fill.
  std::array<int, 2> unpadded_shape() const;
  bool is_padded() const { return unpadded_shape() != stored_shape(); }
  /// The width of a downsampled pixel, in stored pixels.
  double box_scale() const { return box_scale_; }
  /// Whether a float would round the stored values.
  bool stores_doubles() const { return stores_doubles_; }
  /// Pixel sizes are in Å.
  std::optional<double> stored_pixel_size() const { return pixel_size_; }
  std::optional<double> pixel_size() const {
    return pixel_size_ ? std::optional(*pixel_size_ * box_scale_) : std::nullopt;
  }
  /// Throws a DataError that names `needed_for` if the size is unknown, or the files disagree.
  double pixel_size(std::string_view needed_for) const;
  /// Where the pixel size came from: "option", "STAR file" or "header".
  const std::string& pixel_size_origin() const { return pixel_size_origin_; }
  /// The gravest disagreement about the pixel size between a table and its stack.
  const Rescaling& rescaling() const { return rescaling_; }
  /// Whether an option or a detected binning replaces the tables' pixel size.
  bool overrides_pixel_size() const;

  const std::deque<ParticleTable>& tables() const { return tables_; }
  /// Whether the images are the rows of the tables, one for one.
  bool is_all_rows() const { return is_all_rows_; }
  /// Whether the image has a row to itself. If not, `particle` throws a DataError.
  bool has_particle(std::size_t position) const { return run_of(position)->table >= 0; }
  Particle particle(std::size_t position) const;
  Offset origin(const Particle& particle) const;
  Place place(std::size_t position) const;
  /// Names an image for a message, as "image 7 (2@b.mrcs)".
  std::string describe(std::size_t position) const;
  /// A checksum that tells whether the same paths still hold the same tables and stacks. Pickles
  /// store it, so its formula is fixed.
  std::uint32_t fingerprint() const;

 private:
  friend class Reader;

  /// Consecutive images of one stack.
  struct Run {
    std::size_t start;  ///< The first image's position in the series.
    std::size_t first;  ///< Its index in the stack.
    std::uint32_t stack;
    int table;        ///< An index into tables_, or -1 unless each image has its own row.
    std::size_t row;  ///< The first image's row in that table.
  };

  /// A table's pixel size overrules the headers of its own stacks, and of no others.
  enum class Header { counts, overruled };

  void add_file(const Path& path, const std::vector<Path>& cryosparc, Reporter& reporter);
  bool add_numbered_image(const Path& named, Reporter& reporter);
  void add_whole_stack(const Path& path, Reporter& reporter);
  void add_list(const Path& path, Reporter& reporter);
  void add_table(const TableFiles& files, Reporter& reporter);
  void add_rows(const std::vector<std::optional<std::uint32_t>>& stacks, Reporter& reporter);
  std::vector<std::optional<Path>> locate(const std::vector<std::string>& names, const Path& file,
                                          FirstFolder first, Reporter& reporter);
  std::uint32_t add_stack(const Path& path, Reporter& reporter, Header header = Header::counts);
  void add_run(Run run, std::size_t count);
  void offer_pixel_size(std::optional<double> size, const Path& path, const std::string& origin,
                        Reporter& reporter);
  /// Throws a DataError if the source is strict, and otherwise warns.
  void problem(const std::string& message, Reporter& reporter, int error_number = 0);
  std::deque<Run>::const_iterator run_of(std::size_t position) const;

  ParticleOptions options_;
  Strictness strictness_;
  WorkingFolder folder_;
  Path path_;
  std::vector<StackFile> stacks_;
  std::vector<Path> lists_;
  std::deque<ParticleTable> tables_;
  std::deque<Run> runs_;
  std::size_t count_ = 0;
  bool is_all_rows_ = true;
  bool is_readable_ = true;
  bool stores_doubles_ = false;
  double box_scale_ = 1;
  std::optional<double> pixel_size_;
  std::string pixel_size_origin_;
  Rescaling rescaling_;
  /// An owned open file that one Reader leaves for the next. It is atomic because a forked child
  /// could inherit a mutex that is locked.
  mutable std::atomic<OpenStack*> left_open_ = nullptr;
};

}  // namespace fdht::detail
