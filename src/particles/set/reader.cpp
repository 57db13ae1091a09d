#include "particles/set/reader.hpp"

#include <algorithm>
#include <cmath>

#include "job/pipeline.hpp"
#include "particles/set/nonfinite.hpp"
#include "pixels/hole.hpp"
#include "support/arguments.hpp"
#include "support/buffer.hpp"
#include "support/finite.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Finding an image in a TIFF or gzip file takes a pass over the file.
bool is_slow_to_open(const Source::StackFile& file) {
  return file.info.format == io::Format::tiff || file.path.native().ends_with(".gz");
}

/// Whether a stack still has the images that it had on opening. More may have been appended.
bool still_holds(const io::StackInfo& now, const io::Signature* signature,
                 const Source::StackFile& then) {
  if (now.count < then.info.count || now.rows != then.info.rows || now.columns != then.info.columns)
    return false;
  return signature == nullptr ||
         (signature->pixels == then.signature.pixels &&
          (now.count > then.info.count || signature->header == then.signature.header));
}

}  // namespace

Reader::Reader(const ParticleSet& set) : set_(set), source_(set.source()) {
  const std::unique_ptr<OpenStack> left(source_.left_open_.exchange(nullptr));
  if (left && left->process == ::getpid() && left->written == written(left->index))
    open_.push_back(std::move(*left));
}

// Keeps a slow file open for the next Reader, since a caller may make one for each image.
Reader::~Reader() {
  if (!open_.empty() && is_slow_to_open(source_.stacks()[open_.front().index]))
    delete source_.left_open_.exchange(new (std::nothrow) OpenStack(std::move(open_.front())));
}

Path Reader::path_of(std::uint32_t stack) const {
  return source_.folder().locate(source_.stacks()[stack].path);
}

std::filesystem::file_time_type Reader::written(std::uint32_t stack) const {
  std::error_code ignored;
  return std::filesystem::last_write_time(path_of(stack), ignored);
}

io::Stack& Reader::open(std::uint32_t stack) {
  constexpr std::size_t most_open_files = 16;
  if (const auto found = std::ranges::find(open_, stack, &OpenStack::index); found != open_.end()) {
    open_.splice(open_.begin(), open_, found);
    return *found->stack;
  }
  // Only the first opening is checksummed, since shuffled particles reopen a stack for each image.
  io::Signature signature;
  io::Signature* const wanted = verified_.insert(stack).second ? &signature : nullptr;
  OpenStack opened{stack,
                   {},
                   io::open_stack(
                       path_of(stack), [](const std::string& /*already reported*/) {}, wanted)};
  if (!still_holds(opened.stack->info, wanted, source_.stacks()[stack]))
    fail(path_of(stack), "it has changed since it was opened; open it again");
  if (is_slow_to_open(source_.stacks()[stack])) opened.written = written(stack);
  if (open_.size() == most_open_files) open_.pop_back();
  return *open_.emplace_front(std::move(opened)).stack;
}

/// Crops or pads one image about its centre pixel, and converts its channels.
template <class Real>
void Reader::reshape(const io::StackInfo& info, const Real* stored, std::size_t image, Real* out,
                     io::Channels channels) const {
  const auto [height, width] = set_.stored_shape();
  const int rows = static_cast<int>(info.rows);
  const int columns = static_cast<int>(info.columns);
  const int parts = static_cast<int>(channels);
  std::fill_n(out, static_cast<std::size_t>(height) * width * parts, 0);
  for (int i = 0; i < height; ++i) {
    for (int j = 0; j < width; ++j, out += parts) {
      const int row = i - height / 2 + rows / 2;
      const int column = j - width / 2 + columns / 2;
      if (row < 0 || row >= rows || column < 0 || column >= columns) continue;
      const Real* const pixel =
          stored + (row * info.columns + column) * static_cast<int>(info.channels);
      if (info.channels != io::Channels::colour) {
        std::copy_n(pixel, static_cast<int>(info.channels), out);
        continue;
      }
      if (!source_.options().luminance && (pixel[0] != pixel[1] || pixel[2] != pixel[1])) {
        throw DataError(text(set_.describe(image),
                             " is in colour; pass `luminance=true` to use its brightness"));
      }
      // The luminance of Rec. 709, written so that grey stays exact.
      *out = static_cast<Real>(pixel[1] + 0.2126 * (pixel[0] - pixel[1]) +
                               0.0722 * (pixel[2] - pixel[1]));
    }
  }
}

template <class Real>
void Reader::read_stored(std::size_t first, std::size_t count, Real* out, io::Channels channels) {
  const std::array<int, 2> shape = set_.stored_shape();
  const std::size_t rows = shape[0], columns = shape[1];
  const std::size_t values = rows * columns * static_cast<int>(channels);
  std::vector<Real> stored;
  for (std::size_t done = 0; done < count;) {
    const std::size_t position = set_.position(first + done);
    const Source::Place place = source_.place(position);
    io::Stack& stack = open(place.stack);
    if (stack.info.channels == io::Channels::complex && channels != io::Channels::complex) {
      fail(path_of(place.stack), "its images are complex, which only analyze `kind=complex` takes");
    }
    if (stack.info.channels == io::Channels::complex && source_.box_scale() != 1)
      fail(path_of(place.stack),
           "its images are complex, and only real ones shrink; leave out `box`");
    std::size_t length = 1;
    if (stack.info.rows == rows && stack.info.columns == columns &&
        stack.info.channels == channels) {
      const std::size_t most = std::min(count - done, place.count);
      while (length < most && set_.position(first + done + length) == position + length) ++length;
      stack.read(place.first, length, out + done * values);
    } else {
      stored.resize(stack.info.samples());
      stack.read(place.first, 1, stored.data());
      reshape(stack.info, stored.data(), first + done, out + done * values, channels);
    }
    done += length;
  }
}

template <class Real>
void Reader::read_stored_checked(const Region& region, std::size_t first, std::size_t count,
                                 Real* out, io::Channels channels) {
  const Region stored = rescaled(region, set_.stored_shape());
  const std::size_t values = stored.pixels() * static_cast<int>(channels);
  const std::size_t piece = items_in_cache(values * sizeof(Real));
  for (std::size_t done = 0; done < count; done += piece) {
    const std::size_t length = std::min(piece, count - done);
    read_stored(first + done, length, out + done * values, channels);
    for (std::size_t i = done; i < done + length; ++i)
      check(stored, first + i, std::span(out + i * values, values), channels);
  }
}

template <class Real>
void Reader::check(const Region& region, std::size_t image, std::span<Real> values,
                   io::Channels channels) const {
  if (channels == io::Channels::grey) level_hole(region, values.data());
  const std::size_t first_bad = first_not_finite(values.data(), values.size());
  if (first_bad == values.size()) return;
  // A gap gets its rim's mean, since a Fourier transform would spread a step there into ripples.
  constexpr int rim_width = 2;  // A judgement, in pixels.
  const double outer = std::ceil(region.radius) - 1;
  const double level = source_.box_scale() != 1
                           ? sums_between(region, outer - rim_width, outer, values.data()).mean()
                           : 0;
  const bool has_hole = region.inner_radius > 0;
  for (std::size_t i = first_bad; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    const auto [row, column] =
        std::div(static_cast<int>(i) / static_cast<int>(channels), region.shape[1]);
    const double distance = distance_of(region, row, column);
    if (region.contains_distance(distance)) {
      throw NonfiniteImage(
          text(set_.describe(image), " is ", std::isnan(values[i]) ? "NaN" : "infinite", " at row ",
               row, ", column ", column, " (from 0), inside the ", has_hole ? "annulus" : "disk"),
          region);
    }
    values[i] = std::isfinite(level) ? static_cast<Real>(level) : 0;
  }
}

template <class Real>
void Reader::read(std::size_t first, std::size_t count, Real* out, std::optional<Region> region) {
  // Downsampling would spread a NaN over the whole image, so it needs the check.
  if (!region && source_.box_scale() != 1) region = set_.disk(set_.size() / 2.0);
  const auto read_into = [&](Real* to) {
    region ? read_stored_checked(*region, first, count, to) : read_stored(first, count, to);
  };
  if (source_.box_scale() == 1) return read_into(out);
  const std::size_t size = set_.stored_size();
  const std::size_t box = set_.size();
  Buffer<Real> stored(count * size * size);
  read_into(stored.data());
  downsample(View<const Real, 3>(stored.data(), {count, size, size}), {out, {count, box, box}}, 1);
}

Readers::Readers(const ParticleSet& set, int threads) {
  // A judgement: one reader feeds about four computing threads, and each reader holds open files.
  constexpr int threads_for_each = 4, most = 16;
  const bool can_share = std::ranges::none_of(set.source().stacks(), is_slow_to_open);
  const int count = can_share ? std::clamp(threads / threads_for_each, 1, most) : 1;
  while (std::ssize(readers_) < count) readers_.emplace_back(set);
}

void Readers::share(std::size_t count,
                    const std::function<void(Reader&, std::size_t, std::size_t)>& read) {
  const std::size_t pieces = readers_.size();
  // The error of the earliest piece is thrown, whichever thread fails first.
  std::vector<std::exception_ptr> errors(pieces);
  parallel_for(pieces, static_cast<int>(pieces), [&](std::size_t piece, int /*worker*/) {
    const std::size_t first = count * piece / pieces;
    try {
      read(readers_[piece], first, count * (piece + 1) / pieces - first);
    } catch (...) {
      errors[piece] = std::current_exception();
    }
  });
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

template <class Real>
void read_all(const ParticleSet& set, View<Real, 3> images, const std::function<void()>& poll) {
  const std::size_t size = set.size();
  Check("read", set.count()).shape("images", images.shape(), {set.count(), size, size});
  const std::size_t piece = batch_unit<Real>(set.stored_size());
  Reader reader(set);
  for (std::size_t first = 0; first < set.count(); first += piece) {
    if (first > 0 && poll) poll();
    reader.read(first, std::min(piece, set.count() - first), images[first].data());
  }
}

template void read_all(const ParticleSet&, View<float, 3>, const std::function<void()>&);
template void read_all(const ParticleSet&, View<double, 3>, const std::function<void()>&);
template void Reader::read(std::size_t, std::size_t, float*, std::optional<Region>);
template void Reader::read(std::size_t, std::size_t, double*, std::optional<Region>);
template void Reader::read_stored(std::size_t, std::size_t, float*, io::Channels);
template void Reader::read_stored(std::size_t, std::size_t, double*, io::Channels);
template void Reader::read_stored_checked(const Region&, std::size_t, std::size_t, float*,
                                          io::Channels);
template void Reader::read_stored_checked(const Region&, std::size_t, std::size_t, double*,
                                          io::Channels);

}  // namespace fdht::detail
