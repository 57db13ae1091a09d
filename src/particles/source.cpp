#include "particles/source.hpp"

#include <algorithm>
#include <cerrno>
#include <utility>

#include "io/checksum.hpp"
#include "io/coefficients.hpp"
#include "particles/reader.hpp"
#include "particles/star_layout.hpp"
#include "support/limits.hpp"

namespace fdht::detail {
namespace {

std::vector<Path> image_files(const Path& folder) {
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const Path& path = entry.path();
    const std::optional<io::Format> format =
        io::format_of_name(path.extension() == ".gz" ? path.stem() : path);
    if (format && format != io::Format::star && !path.filename().string().starts_with('.'))
      files.push_back(path);
  }
  if (files.empty())
    fail(folder, "this folder has no .mrc, .mrcs, .npy, .tif or .png file; name the files");
  std::sort(files.begin(), files.end());
  return files;
}

}  // namespace

Source::Source(const std::vector<Path>& paths, ParticleOptions options, Reporter& reporter,
               Strictness strictness, WorkingFolder folder)
    : options_(std::move(options)), strictness_(strictness), folder_(std::move(folder)) {
  if (paths.empty()) reject("no file is named; give one or more");
  if (options_.crop && options_.pad) reject("--crop and --pad exclude each other; choose one");
  require_positive("--pixel-size", options_.pixel_size);
  path_ = folder_.locate(paths[0]);
  offer_pixel_size(options_.pixel_size, path_, "option", reporter);
  for (const Path& named : paths) {
    const Path path = folder_.locate(named);
    if (strictness == Strictness::strict && io::holds_coefficients(path))
      fail(path, "it holds coefficients; turn them into images with fdht synthesize");
    std::error_code ignored;
    for (const Path& file : is_directory(path, ignored) ? image_files(path) : std::vector{path})
      add_file(file, reporter);
  }
  if (count_ == 0) fail(path_, "it holds no images");
}

Source::~Source() { delete left_open_.load(); }

void Source::problem(const std::string& message, Reporter& reporter, int error_number) const {
  if (strictness_ == Strictness::strict) throw DataError(message, error_number);
  reporter.warn(message);
}

void Source::add_file(const Path& path, Reporter& reporter) {
  if (io::InputFile file(path); io::recognize(file) == io::Format::star)
    return add_star(path, reporter);
  const std::uint32_t stack = add_stack(path, reporter);
  add_run({count_, 0, stack, -1, 0}, stacks_[stack].info.count);
}

void Source::add_star(const Path& path, Reporter& reporter) {
  const int table = static_cast<int>(tables_.size());
  const ParticleTable& particles = tables_.emplace_back(path, options_, reporter);
  if (const auto mix = describe_mix(particles, options_.pixel_size.has_value()))
    problem(*mix, reporter);
  offer_pixel_size(particles.pixel_size(0), path, "STAR file", reporter);

  std::vector<std::optional<std::uint32_t>> stacks;
  bool all_found = true;
  for (const std::string& name : particles.stacks()) {
    const std::optional<Path> found =
        locate_stack(name, path, options_.data_dir, folder_, reporter.warner());
    if (!found && std::exchange(all_found, false)) {
      problem(text(path.string(), ": its stack ", name,
                   " was not found; run from the project's folder, or name that with --data-dir"),
              reporter, ENOENT);
    }
    stacks.push_back(found ? std::optional(add_stack(*found, reporter)) : std::nullopt);
  }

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
  }
}

std::uint32_t Source::add_stack(const Path& path, Reporter& reporter) {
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
    problem(text(path.string(), ": its images are ", info.rows, " × ", info.columns,
                 ", but those of ", stacks_[0].path.string(), " are ", first.rows, " × ",
                 first.columns, "; process them apart"),
            reporter);
  }
  offer_pixel_size(info.pixel_size, path, "header", reporter);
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
  is_one_table_ = is_one_table_ && run.table == 0;
}

void Source::offer_pixel_size(std::optional<double> size, const Path& path,
                              const std::string& origin, Reporter& reporter) {
  if (!size) return;
  if (!pixel_size_ || (pixel_size_origin_ == "header" && origin == "STAR file")) {
    pixel_size_ = size;
    pixel_size_origin_ = origin;
  } else if (origin == pixel_size_origin_ && !same_pixel_size(*size, *pixel_size_)) {
    problem(text(path.string(), ": its pixel size is ", *size, " Å, but an earlier file's is ",
                 *pixel_size_, " Å; process them apart, or give --pixel-size"),
            reporter);
  }
}

int Source::size() const {
  if (stacks_.empty()) fail(path_, "none of its stacks was found");
  const io::StackInfo& stored = stacks_[0].info;
  const auto [shorter, longer] = std::minmax(stored.rows, stored.columns);
  if (shorter != longer && !options_.crop && !options_.pad) {
    fail(stacks_[0].path, "its images are ", stored.rows, " × ", stored.columns,
         ", not square; pass --crop for ", shorter, " × ", shorter, " or --pad for ", longer, " × ",
         longer);
  }
  const std::size_t side = options_.crop ? shorter : longer;
  if (side < smallest_size || side > largest_size) {
    fail(stacks_[0].path, "its images are ", side, " pixels wide, but must be ", smallest_size,
         " to ", largest_size, "; crop, bin or pad them");
  }
  return static_cast<int>(side);
}

double Source::pixel_size(std::string_view needed_for) const {
  if (!pixel_size_)
    fail(path_, "it gives no pixel size, which ", needed_for, " needs; pass --pixel-size");
  return *pixel_size_;
}

std::vector<Path> Source::files() const {
  std::vector<Path> paths;
  for (const StackFile& stack : stacks_) paths.push_back(folder_.locate(stack.path));
  for (const ParticleTable& table : tables_) paths.push_back(folder_.locate(table.path()));
  return paths;
}

std::deque<Source::Run>::const_iterator Source::run_of(std::size_t position) const {
  return std::ranges::upper_bound(runs_, position, {}, &Run::start) - 1;
}

Particle Source::particle(std::size_t position) const {
  const Run& run = *run_of(position);
  if (run.table < 0) {
    fail(stacks_[run.stack].path,
         "its images have no rows of their own in a STAR file, which this needs; give a STAR file "
         "that lists each");
  }
  return {tables_[run.table], run.row + (position - run.start)};
}

Source::Place Source::place(std::size_t position) const {
  const auto run = run_of(position);
  const std::size_t end = run + 1 == runs_.end() ? count_ : run[1].start;
  return {run->stack, run->first + (position - run->start), end - position};
}

std::string Source::describe(std::size_t position) const {
  const Place found = place(position);
  return text("image ", position + 1, " (", found.first + 1, "@",
              stacks_[found.stack].path.string(), ")");
}

std::uint32_t Source::fingerprint() const {
  std::uint32_t all = 0;
  const auto add = [&](std::uint32_t word) { all = io::checksum(io::as_bytes(&word, 1), all); };
  for (const ParticleTable& table : tables_) add(table.digest());
  for (const StackFile& stack : stacks_) {
    add(static_cast<std::uint32_t>(stack.info.count));
    add(stack.signature.header);
    add(stack.signature.pixels);
  }
  return all;
}

}  // namespace fdht::detail
