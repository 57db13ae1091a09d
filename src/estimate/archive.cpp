#include "estimate/archive.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <cstring>

#include "pixels/region.hpp"
#include "support/finite.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

static_assert(std::endian::native == std::endian::little,
              "archives are copied as they lie in memory");

constexpr std::size_t word = 8;

/// FNV-1a, a word at a time.
std::int64_t checksum(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (std::size_t i = 0; i + word <= bytes.size(); i += word) {
    std::uint64_t value = 0;
    std::memcpy(&value, &bytes[i], word);
    hash = (hash ^ value) * 0x100000001b3;
  }
  return static_cast<std::int64_t>(hash);
}

}  // namespace

ArchiveWriter::ArchiveWriter(std::string_view magic, int version, int size, const Options& options,
                             int bits)
    : bytes_(magic) {
  for (const int value :
       {version, bits, size, options.max_order.value_or(-1), static_cast<int>(options.kind),
        static_cast<int>(options.order), static_cast<int>(options.method)}) {
    integer(value);
  }
  numbers(std::array{*options.bandlimit, *options.eps, *options.radius});
}

void ArchiveWriter::domain(std::array<int, 2> shape, const Options& options) {
  integer(shape[1]);
  integer(static_cast<int>(options.boundary));
  const Region region = Region::of(shape, options);
  numbers(std::array{region.inner_radius, region.centre[0], region.centre[1]});
}

void ArchiveWriter::integer(std::int64_t value) {
  bytes_.append(reinterpret_cast<const char*>(&value), word);
}

void ArchiveWriter::numbers(std::span<const double> values) {
  if (!values.empty())
    bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
}

void ArchiveWriter::string(std::string_view value) {
  integer(std::ssize(value));
  bytes_.append(value).resize(round_up(bytes_.size(), word));
}

std::string ArchiveWriter::finish() && {
  integer(checksum(bytes_));
  return std::move(bytes_);
}

ArchiveReader::ArchiveReader(std::string_view bytes, std::string_view magic, int newest_version,
                             std::string_view name)
    : rest_(bytes), name_(name) {
  if (!bytes.starts_with(magic))
    reject("this is no fdht ", name, ": it does not start with ", magic);
  take(word);
  version = static_cast<int>(integer(1, INT_MAX));
  if (version > newest_version) {
    reject("this ", name, " has format version ", version, ", but this fdht reads up to ",
           newest_version, "; upgrade fdht");
  }
  require(rest_.size() >= word && rest_.size() % word == 0, "it is cut short");
  rest_.remove_suffix(word);
  std::int64_t stored = 0;
  std::memcpy(&stored, rest_.data() + rest_.size(), word);
  require(stored == checksum(bytes.substr(0, bytes.size() - word)), "its checksum is wrong");

  integer(32, 64);
  shape.fill(static_cast<int>(integer(smallest_size, largest_size)));
  if (const std::int64_t max_order = integer(-1, INT_MAX); max_order >= 0)
    options_.max_order = max_order;
  options_.kind = static_cast<Kind>(integer(0, 1));
  options_.order = static_cast<Order>(integer(0, 1));
  options_.method = static_cast<Method>(integer(0, 2));
  const std::vector<double> values = numbers(3);
  options_.bandlimit = values[0];
  options_.eps = values[1];
  options_.radius = values[2];
}

void ArchiveReader::domain() {
  shape[1] = static_cast<int>(integer(smallest_size, largest_size));
  options_.boundary = static_cast<Boundary>(integer(0, 1));
  const std::vector<double> values = numbers(3);
  options_.inner_radius = values[0];
  options_.centre = {values[1], values[2]};
}

Options ArchiveReader::options(const Precision& precision, std::optional<int> threads) const {
  Options options = options_;
  options.eps = std::max(options.eps.value_or(0), precision.smallest_eps);
  options.threads = threads;
  return options;
}

std::int64_t ArchiveReader::integer(std::int64_t lowest, std::int64_t highest) {
  std::int64_t value = 0;
  std::memcpy(&value, take(word).data(), word);
  if (value < lowest || value > highest)
    require(false, text("it has ", value, " where ", lowest, " to ", highest, " belongs"));
  return value;
}

std::vector<double> ArchiveReader::numbers(std::size_t count) {
  const std::string_view bytes = take(count * word);
  std::vector<double> values(count);
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(values.data()));
  require(first_not_finite(values.data(), count) == count, "a value is not finite");
  return values;
}

std::string ArchiveReader::string() {
  const std::size_t length = integer(0, INT64_MAX);
  return std::string(take(round_up(length, word)).substr(0, length));
}

void ArchiveReader::require(bool condition, std::string_view problem) const {
  if (!condition) reject("this ", name_, " is damaged: ", problem, "; copy or compute it again");
}

std::string_view ArchiveReader::take(std::size_t count) {
  require(count <= rest_.size(), "it is cut short");
  const std::string_view part = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return part;
}

}  // namespace fdht::detail
