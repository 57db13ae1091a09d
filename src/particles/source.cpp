#include "particles/source.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "particles/star_layout.hpp"
#include "support/limits.hpp"

namespace fdht::io {
namespace {

constexpr std::size_t most_open_files = 16;

std::vector<Path> image_files(const Path& folder) {
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const Path& path = entry.path();
    const std::optional<Format> format =
        format_of_name(path.extension() == ".gz" ? path.stem() : path);
    if (format && format != Format::star && !path.filename().string().starts_with('.'))
      files.push_back(path);
  }
  if (files.empty())
    fail(folder, "this folder has no .mrc, .mrcs, .npy, .tif or .png file; name the files");
  std::sort(files.begin(), files.end());
  return files;
}

}  // namespace

Source::Source(const std::vector<Path>& paths, SourceOptions options, Warn warn)
    : options_(std::move(options)), warn_(std::move(warn)), path_(paths.at(0)) {
  offer_pixel_size(options_.pixel_size, path_, "option");
  for (const Path& path : paths) {
    std::error_code ignored;
    for (const Path& file : is_directory(path, ignored) ? image_files(path) : std::vector{path})
      add_file(file);
  }
  if (total_ == 0) fail(path_, "it holds no images");
  const std::size_t end = options_.end.value_or(total_);
  if (end > total_ || options_.first >= end) {
    fail(path_, "there are ", total_, " images, so --images ", options_.first + 1, "-", end,
         " is out of range");
  }
  count_ = end - options_.first;
}

void Source::problem(const std::string& message) const {
  if (!options_.lenient) throw DataError(message);
  warn_(message);
}

void Source::add_file(const Path& path) {
  if (InputFile file(path); recognize(file) == Format::star) return add_star(path);
  const std::uint32_t stack = add_stack(path);
  add_run({total_, 0, stack, -1, 0}, stacks_[stack].count);
}

void Source::add_star(const Path& path) {
  const int table = static_cast<int>(tables_.size());
  const Particles& particles = tables_.emplace_back(path, options_.optics_group, warn_);
  if (const auto mix = describe_mix(particles, options_.pixel_size.has_value())) problem(*mix);
  offer_pixel_size(particles.pixel_size(0), path, "STAR file");

  std::vector<std::optional<std::uint32_t>> stacks;
  bool all_found = true;
  for (const std::string& name : particles.stacks()) {
    const std::optional<Path> found = locate_stack(name, path, options_.data_directory, warn_);
    if (!found && std::exchange(all_found, false)) {
      problem(text(path.string(), ": its stack ", name,
                   " was not found; run from the project's folder, or name that with --data-dir"));
    }
    stacks.push_back(found ? std::optional(add_stack(*found)) : std::nullopt);
  }

  for (std::size_t row = 0; row < particles.size(); ++row) {
    const auto [index, number] = particles.image(row);
    const std::optional<std::uint32_t> stack = stacks[index];
    const std::size_t count = stack ? stacks_[*stack].count : std::max<std::size_t>(number, 1);
    if (number > count || count == 0) {
      fail(path, "particle ", row + 1, " is image ", number, " of ", particles.stacks()[index],
           ", which has only ", count, "; check that this is the right stack");
    }
    const bool whole_stack = number == 0 && count > 1;
    add_run({total_, number > 0 ? number - 1 : 0, stack.value_or(0), whole_stack ? -1 : table, row},
            whole_stack ? count : 1);
  }
}

std::uint32_t Source::add_stack(const Path& path) {
  const StackInfo info = open_stack(path, warn_)->info;
  if (!stored_) stored_ = info;
  const auto side = [this](const StackInfo& other) {
    return options_.crop ? std::min(other.rows, other.columns)
                         : std::max(other.rows, other.columns);
  };
  const bool fits = options_.crop || options_.pad
                        ? side(info) == side(*stored_)
                        : info.rows == stored_->rows && info.columns == stored_->columns;
  if (!fits) {
    problem(text(path.string(), ": its images are ", info.rows, " × ", info.columns,
                 ", but those of ", stacks_[0].path.string(), " are ", stored_->rows, " × ",
                 stored_->columns, "; process them apart"));
  }
  offer_pixel_size(info.pixel_size, path, "header");
  stacks_.push_back({path, info.count});
  return static_cast<std::uint32_t>(stacks_.size() - 1);
}

void Source::add_run(Run run, std::size_t count) {
  if (count == 0) return;
  const auto continues = [&](const Run& last) {
    return run.table >= 0 && last.table == run.table && last.stack == run.stack &&
           last.first + (run.start - last.start) == run.first;
  };
  if (runs_.empty() || !continues(runs_.back())) runs_.push_back(run);
  total_ += count;
}

void Source::offer_pixel_size(std::optional<double> size, const Path& path,
                              const std::string& origin) {
  if (!size) return;
  if (!pixel_size_ || (pixel_size_origin_ == "header" && origin == "STAR file")) {
    pixel_size_ = size;
    pixel_size_origin_ = origin;
  } else if (origin == pixel_size_origin_ && !same_pixel_size(*size, *pixel_size_)) {
    problem(text(path.string(), ": its pixel size is ", *size, " Å, but an earlier file's is ",
                 *pixel_size_, " Å; process them apart, or give --pixel-size"));
  }
}

int Source::size() const {
  if (!stored_) fail(path_, "none of its stacks was found");
  const auto [shorter, longer] = std::minmax(stored_->rows, stored_->columns);
  if (shorter != longer && !options_.crop && !options_.pad) {
    fail(stacks_[0].path, "its images are ", stored_->rows, " × ", stored_->columns,
         ", not square; pass --crop for ", shorter, " × ", shorter, " or --pad for ", longer, " × ",
         longer);
  }
  const std::size_t side = options_.crop ? shorter : longer;
  if (side < detail::smallest_size || side > detail::largest_size) {
    fail(stacks_[0].path, "its images are ", side, " pixels wide, but must be ",
         detail::smallest_size, " to ", detail::largest_size, "; crop, bin or pad them");
  }
  return static_cast<int>(side);
}

std::vector<Path> Source::files() const {
  std::vector<Path> paths;
  for (const StackFile& stack : stacks_) paths.push_back(stack.path);
  for (const Particles& table : tables_) paths.push_back(table.path());
  return paths;
}

std::deque<Source::Run>::const_iterator Source::run_of(std::size_t position) const {
  return std::ranges::upper_bound(runs_, position, {}, &Run::start) - 1;
}

Particle Source::particle(std::size_t image) const {
  const std::size_t position = options_.first + image;
  const Run& run = *run_of(position);
  if (run.table < 0) {
    fail(stacks_[run.stack].path,
         "its images have no rows of their own in a STAR file, which this needs; give a STAR file "
         "that lists each");
  }
  return {tables_[run.table], run.row + (position - run.start)};
}

bool Source::is_one_table() const {
  return std::ranges::all_of(runs_, [](const Run& run) { return run.table == 0; });
}

std::string Source::describe(std::size_t image) const {
  const std::size_t position = options_.first + image;
  const Run& run = *run_of(position);
  return text("image ", position + 1, " (", run.first + (position - run.start) + 1, "@",
              stacks_[run.stack].path.string(), ")");
}

Stack& Source::open(std::uint32_t stack) {
  const auto found = std::ranges::find(open_, stack, &decltype(open_)::value_type::first);
  if (found != open_.end()) {
    open_.splice(open_.begin(), open_, found);
  } else {
    if (open_.size() == most_open_files) open_.pop_back();
    open_.emplace_front(
        stack, open_stack(stacks_[stack].path, [](const std::string& /*given before*/) {}));
  }
  Stack& opened = *open_.front().second;
  if (opened.info.count < stacks_[stack].count)
    fail(stacks_[stack].path, "it changed while it was being read");
  return opened;
}

/// The centre pixel stays the centre pixel.
template <class Real>
void Source::reshape(const StackInfo& info, const Real* stored, std::size_t image, Real* out,
                     Channels channels) const {
  const int side = size();
  const int rows = static_cast<int>(info.rows);
  const int columns = static_cast<int>(info.columns);
  const int parts = static_cast<int>(channels);
  std::fill_n(out, static_cast<std::size_t>(side) * side * parts, 0);
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j, out += parts) {
      const int row = i - side / 2 + rows / 2;
      const int column = j - side / 2 + columns / 2;
      if (row < 0 || row >= rows || column < 0 || column >= columns) continue;
      const Real* const pixel =
          stored + (row * info.columns + column) * static_cast<int>(info.channels);
      if (info.channels != Channels::colour) {
        std::copy_n(pixel, static_cast<int>(info.channels), out);
        continue;
      }
      if (!options_.luminance && (pixel[0] != pixel[1] || pixel[2] != pixel[1])) {
        throw DataError(
            text(describe(image), " is in colour; pass --luminance to use its brightness"));
      }
      // Rec. 709, written so that grey stays exact.
      *out = static_cast<Real>(pixel[1] + 0.2126 * (pixel[0] - pixel[1]) +
                               0.0722 * (pixel[2] - pixel[1]));
    }
  }
}

template <class Real>
void Source::read(std::size_t first, std::size_t count, Real* out, Channels channels) {
  const std::size_t side = size();
  const std::size_t values = side * side * static_cast<int>(channels);
  std::vector<Real> stored;
  for (std::size_t done = 0; done < count;) {
    const std::size_t position = options_.first + first + done;
    const auto run = run_of(position);
    const std::size_t index = run->first + (position - run->start);
    Stack& stack = open(run->stack);
    if (stack.info.channels == Channels::complex && channels != Channels::complex) {
      fail(stacks_[run->stack].path,
           "its images are complex, which only analyze --kind complex takes");
    }
    if (stack.info.rows == side && stack.info.columns == side && stack.info.channels == channels) {
      const std::size_t length =
          std::min(count - done, (run + 1 == runs_.end() ? total_ : run[1].start) - position);
      stack.read(index, length, out + done * values);
      done += length;
    } else {
      stored.resize(stack.info.samples());
      stack.read(index, 1, stored.data());
      reshape(stack.info, stored.data(), first + done, out + done * values, channels);
      ++done;
    }
  }
}

template void Source::read(std::size_t, std::size_t, float*, Channels);
template void Source::read(std::size_t, std::size_t, double*, Channels);

}  // namespace fdht::io
