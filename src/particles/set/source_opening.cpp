// Opens a Source, and makes the checks that every use of it needs.
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <utility>

#include "io/coefficients.hpp"
#include "io/stack_list.hpp"
#include "maps/likeness.hpp"
#include "particles/set/reader.hpp"
#include "particles/set/source.hpp"
#include "support/limits.hpp"

namespace fdht::detail {
namespace {

std::vector<Path> image_files(const Path& folder) {
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const Path& path = entry.path();
    if (io::names_images(path) && !path.filename().string().starts_with('.')) files.push_back(path);
  }
  if (files.empty())
    fail(folder,
         "this folder has no .mrc, .mrcs, .npy, .tif or .png file; name the files, or a STAR or "
         ".cs file");
  std::sort(files.begin(), files.end());
  return files;
}

/// The .cs files among the paths. Some may be the passthrough files of others.
std::vector<Path> cryosparc_among(const std::vector<Path>& paths, const WorkingFolder& folder) {
  std::vector<Path> found;
  for (const Path& path : paths) {
    if (path.extension() == ".cs") found.push_back(folder.locate(path));
  }
  return found;
}

}  // namespace

Source::Source(const std::vector<Path>& paths, ParticleOptions options, Reporter& reporter,
               Strictness strictness, WorkingFolder folder)
    : options_(std::move(options)), strictness_(strictness), folder_(std::move(folder)) {
  if (paths.empty()) reject("no file is named; give one or more");
  if (options_.crop && options_.pad)
    reject("`crop=true` and `pad=true` exclude each other; choose one");
  require_positive("`pixel_size`", options_.pixel_size);
  path_ = folder_.locate(paths[0]);
  offer_pixel_size(options_.pixel_size, path_, "option", reporter);
  const std::vector<Path> cryosparc = cryosparc_among(paths, folder_);
  for (const Path& named : paths) {
    if (add_numbered_image(named, reporter)) continue;
    const Path path = folder_.locate(named);
    if (strictness == Strictness::strict && io::holds_coefficients(path))
      fail(path, "it holds coefficients; turn them into images with fdht synthesize");
    std::error_code ignored;
    for (const Path& file : is_directory(path, ignored) ? image_files(path) : std::vector{path})
      add_file(file, cryosparc, reporter);
  }
  if (count_ == 0) fail(path_, "it holds no images");
  if (!options_.stack.empty() && std::ranges::none_of(tables_, [](const ParticleTable& table) {
        return table.files().dialect == TableFiles::cistem;
      })) {
    reject(
        "`stack` is for cisTEM's STAR files, and there is none; leave it out, or pass `data_dir`");
  }
  if (options_.box && !stacks_.empty()) {
    check_box("`box`", *options_.box, stored_size());
    box_scale_ = static_cast<double>(stored_size()) / *options_.box;
  }
}

void Source::problem(const std::string& message, Reporter& reporter, int error_number) {
  if (strictness_ == Strictness::strict) throw DataError(message, error_number);
  is_readable_ = false;
  reporter.warn_of_one_file(message);
}

void Source::add_file(const Path& path, const std::vector<Path>& cryosparc, Reporter& reporter) {
  io::InputFile file(path);
  const io::Format format = io::recognize(file);
  if (format == io::Format::star) return add_table(star_files(path, options_.stack), reporter);
  if (format == io::Format::list) return add_list(path, reporter);
  if (format == io::Format::cs_group) {
    lists_.push_back(path);
    return add_table(cryosparc_group_files(path), reporter);
  }
  if (format != io::Format::cs) return add_whole_stack(path, reporter);
  if (const auto files = cryosparc_files(path, cryosparc, reporter)) add_table(*files, reporter);
}

/// Adds one image if the path has RELION's form 2@stack.mrcs, and returns whether it has.
bool Source::add_numbered_image(const Path& named, Reporter& reporter) {
  const std::string& name = named.native();
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  std::error_code ignored;
  if (error != std::errc() || *end != '@' || exists(folder_.locate(named), ignored)) return false;
  const Path path = folder_.locate(end + 1);
  const std::uint32_t stack = add_stack(path, reporter);
  if (const std::size_t count = stacks_[stack].info.count; number == 0 || number > count)
    fail(path, "it has no image ", number, "; the number before @ runs from 1 to ", count);
  add_run({count_, number - 1, stack, -1, 0}, 1);
  return true;
}

void Source::add_whole_stack(const Path& path, Reporter& reporter) {
  const std::uint32_t stack = add_stack(path, reporter);
  const io::StackInfo& info = stacks_[stack].info;
  if (info.seems_a_volume || has_the_contents_of_a_map(path, info)) {
    reporter.warn_of_one_file(text(
        path.string(), ": it seems to be a volume, by its shape and its ",
        info.seems_a_volume ? "space group (ispg)" : "contents", "; its ", info.count,
        " sections are taken as images, so for a map use align-maps, or `volume=true` with show, "
        "analyze or lowpass"));
  }
  add_run({count_, 0, stack, -1, 0}, info.count);
}

std::vector<std::optional<Path>> Source::locate(const std::vector<std::string>& names,
                                                const Path& file, FirstFolder first,
                                                Reporter& reporter) {
  auto paths = strictness_ == Strictness::tables_only
                   ? std::vector<std::optional<Path>>(names.size())
                   : locate_stacks(names, file, first, options_.data_dir, folder_, reporter);
  if (const auto missing = std::ranges::find(paths, std::optional<Path>());
      missing != paths.end()) {
    problem(
        text(file.string(), ": its stack ", names[missing - paths.begin()],
             " was not found; run from the project's folder, or give that folder as `data_dir`"),
        reporter, ENOENT);
  }
  return paths;
}

void Source::add_list(const Path& path, Reporter& reporter) {
  lists_.push_back(path);
  for (const auto& stack :
       locate(io::read_stack_list(path), path, FirstFolder::files_own, reporter)) {
    if (stack) add_whole_stack(*stack, reporter);
  }
}

void Source::add_table(const TableFiles& files, Reporter& reporter) {
  ParticleTable& particles = tables_.emplace_back(files, options_, reporter);
  if (const auto kind = describe_unread_kind(particles)) problem(*kind, reporter);
  const auto mix = describe_mix(particles, options_.pixel_size.has_value());
  if (mix) problem(*mix, reporter);

  const auto paths = locate(particles.stacks(), files.path, FirstFolder::working, reporter);
  if (paths[0] && !mix) {
    const io::StackInfo first = io::open_stack(*paths[0], reporter.warner())->info;
    const Rescaling found = find_rescaling(particles, first, options_);
    particles.set_binning(found.binning);
    if (found.doubt == Rescaling::noted || found.doubt == Rescaling::unsettled)
      reporter.warn(found.message);
    if (found.doubt > rescaling_.doubt) rescaling_ = found;
  }
  offer_pixel_size(particles.pixel_size(0), files.path, "STAR file", reporter);

  std::vector<std::optional<std::uint32_t>> stacks;
  const Header header = particles.pixel_size(0) ? Header::overruled : Header::counts;
  for (const std::optional<Path>& path : paths)
    stacks.push_back(path ? std::optional(add_stack(*path, reporter, header)) : std::nullopt);
  add_rows(stacks, reporter);
}

/// Adds the rows of the last table. `stacks` maps its stack names to indices into stacks_.
void Source::add_rows(const std::vector<std::optional<std::uint32_t>>& stacks, Reporter& reporter) {
  const int table = static_cast<int>(tables_.size()) - 1;
  const ParticleTable& particles = tables_.back();
  const Path& path = particles.path();
  std::size_t whole_stacks = 0;
  for (std::size_t row = 0; row < particles.size(); ++row) {
    const auto [index, number] = particles.image(row);
    const std::optional<std::uint32_t> stack = stacks[index];
    const std::size_t count = stack ? stacks_[*stack].info.count : std::max<std::size_t>(number, 1);
    if (number > count || count == 0) {
      fail(path, "particle ", row + 1, " is image ", number, " of ", particles.stacks()[index],
           ", which has only ", count, "; check that this is the right stack");
    }
    const bool whole_stack = number == 0 && count > 1;
    add_run({count_, number > 0 ? number - 1 : 0, stack.value_or(0), whole_stack ? -1 : table, row},
            whole_stack ? count : 1);
    whole_stacks += whole_stack ? 1 : 0;
  }
  if (whole_stacks > 0 && (particles.has_defocus() || particles.has_pose())) {
    reporter.warn(text(path.string(), ": ", whole_stacks,
                       " of its rows name a whole stack, such as a tilt series, whose images get "
                       "no CTF or pose; write N@stack for each"));
  }
}

std::uint32_t Source::add_stack(const Path& path, Reporter& reporter, Header header) {
  reporter.poll();
  io::Signature signature;
  const io::StackInfo info = io::open_stack(path, reporter.warner(), &signature)->info;
  const io::StackInfo& first = stacks_.empty() ? info : stacks_[0].info;
  const auto side = [this](const io::StackInfo& other) {
    return options_.crop ? std::min(other.rows, other.columns)
                         : std::max(other.rows, other.columns);
  };
  const bool fits = options_.crop || options_.pad
                        ? side(info) == side(first)
                        : info.rows == first.rows && info.columns == first.columns;
  if (!fits) {
    problem(
        text(path.string(), ": its images are ", info.rows, " × ", info.columns, ", but those of ",
             stacks_[0].path.string(), " are ", first.rows, " × ", first.columns,
             "; give each size a run of its own or, if both show the same field of view, "
             "shrink the larger images first with downsample"),
        reporter);
  }
  if (header == Header::counts) offer_pixel_size(info.pixel_size, path, "header", reporter);
  stores_doubles_ =
      stores_doubles_ || info.type.bytes >= (info.type.family == io::SampleType::floating ? 8 : 4);
  stacks_.push_back({path, info, signature});
  return static_cast<std::uint32_t>(stacks_.size() - 1);
}

void Source::add_run(Run run, std::size_t count) {
  if (count == 0) return;
  const auto continues = [&](const Run& last) {
    return run.table >= 0 && last.table == run.table && last.stack == run.stack &&
           last.first + (run.start - last.start) == run.first;
  };
  if (runs_.empty() || !continues(runs_.back())) runs_.push_back(run);
  count_ += count;
  is_all_rows_ = is_all_rows_ && run.table >= 0;
}

/// An option wins over all files, which must otherwise agree. A table's figure is then preferred to
/// a header's.
void Source::offer_pixel_size(std::optional<double> size, const Path& path,
                              const std::string& origin, Reporter& reporter) {
  if (!size || pixel_size_origin_ == "option") return;
  if (pixel_size_ && !stacks_.empty() &&
      !same_pixel_size(*size, *pixel_size_, static_cast<double>(stacks_[0].info.columns))) {
    problem(text(path.string(), ": its pixel size is ", *size, " Å, but an earlier file's is ",
                 *pixel_size_, " Å; process them apart, or give `pixel_size`"),
            reporter);
  } else if (!pixel_size_ || (pixel_size_origin_ == "header" && origin == "STAR file")) {
    pixel_size_ = size;
    pixel_size_origin_ = origin;
  }
}

}  // namespace fdht::detail
