// Feeds bytes to the parser that FDHT_FUZZ_FORMAT names. Anything but a clean error is a finding.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

#include "fdht/covariance.hpp"
#include "io/checksum.hpp"
#include "io/formats.hpp"
#include "io/map.hpp"
#include "io/png_filters.hpp"
#include "particles/set/star_layout.hpp"
#include "particles/tables/joined.hpp"
#include "particles/write/star_rewrite.hpp"

namespace {

using namespace fdht::detail;
using namespace fdht::io;
using fdht::DataError;

void ignore(const std::string& /*warning*/) {}

Path as_file(std::string_view bytes) {
  static const int descriptor = memfd_create("input", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, bytes.data(), bytes.size(), 0) < 0)
    std::abort();
  return text("/proc/self/fd/", descriptor);
}

void read_ends(Stack& stack) {
  if (stack.info.count == 0) return;
  std::vector<float> image(stack.info.samples());
  stack.read(0, 1, image.data());
  stack.read(stack.info.count - 1, 1, image.data());
}

/// What we write must read back, with the same number of particles.
void read_and_rewrite(const TableFiles& files) {
  Reporter reporter({.message = [](fdht::Topic /*topic*/, const std::string& /*text*/) {}});
  const ParticleTable particles(files, {}, reporter);
  OutputFile copy(std::filesystem::temp_directory_path() / "fuzz.star");
  const std::size_t count = particles.size();
  const auto source = [&](std::size_t i) { return count % 2 == 0 ? count - 1 - i : i; };
  const auto changed = [](std::size_t i) {
    return NewRow{image_name(i + 1, "a 'b'.mrcs"), {true, true, 10}, {2, 3}};
  };
  const NewColumn column{"rlnAnglePsi", [](std::size_t /*i*/) { return "0"; }};
  rewrite_star(particles,
               {count, source, changed, {}, {{"rlnNew", "1"}}, {column}, {"rlnBeamTiltX"}}, copy);
  try {
    if (ParticleTable({text("/proc/self/fd/", copy.descriptor())}, {}, reporter).size() != count)
      std::abort();
  } catch (const DataError&) {
    std::abort();
  }
  particles.texts(particles.all_labels().back());
  describe_mix(particles, false);
  describe_unread_kind(particles);
  find_rescaling(particles, {Format::mrc, 1, 10, 10, native_type<float>, Channels::grey, 2}, {});
  if (const std::deque twice = {particles, particles};
      can_join(twice) && join(twice, reporter).size() != 2 * count)
    std::abort();
  for (std::size_t row = 0; row < particles.size(); ++row) {
    particles.class_number(row);
    particles.origin(row, 1);
    particles.psi(row);
    particles.view(row);
    particles.ctf(row, 1);
  }
}

/// Wrong ones would stop every mutation at the door.
std::string with_checksums(std::string_view given) {
  std::string bytes(given);
  for (std::size_t at = png::signature.size(); at + 12 <= bytes.size();) {
    std::uint32_t word = 0;
    std::memcpy(&word, &bytes[at], 4);
    const std::size_t length = __builtin_bswap32(word);
    if (at + length + 12 > bytes.size()) break;
    word = __builtin_bswap32(checksum(given.substr(at + 4, length + 4)));
    std::memcpy(&bytes[at + length + 8], &word, 4);
    at += length + 12;
  }
  return bytes;
}

/// Supplies the checksum, which would otherwise stop every mutation at the door.
void read_model(std::string_view bytes) {
  std::vector<std::uint64_t> words(bytes.size() / 8);
  if (words.size() < 4) return;
  std::memcpy(words.data(), bytes.data(), 8 * words.size());
  if (words[3] > 24) return;  // A large basis is valid, but slow.
  words.back() = 0xcbf29ce484222325;
  for (std::size_t i = 0; i + 1 < words.size(); ++i)
    words.back() = (words.back() ^ words[i]) * 0x100000001b3;
  const auto model = fdht::Model<double>::from_bytes(as_bytes(words.data(), words.size()), 1);
  std::vector<double> values(model.basis().count(), 1);
  const fdht::View<double, 2> row(values, {1, values.size()});
  model.denoise(row, {}, row);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const chosen = std::getenv("FDHT_FUZZ_FORMAT");
  const std::string_view format = chosen != nullptr ? chosen : "star";
  const std::string_view bytes = as_bytes(data, size);
  try {
    if (format == "mrc") {
      read_ends(*open_mrc(std::make_unique<InputFile>(as_file(bytes)), ignore));
      if (looks_like_mrc(bytes.substr(0, 1024))) open_map(as_file(bytes), {}, ignore);
    }
    if (format == "npy")
      read_ends(*open_npy(std::make_unique<InputFile>(as_file(bytes)), 2, ignore));
    if (format == "png")
      read_ends(*open_png(std::make_unique<InputFile>(as_file(with_checksums(bytes)))));
    if (format == "star") read_and_rewrite(star_files(as_file(bytes), {}));
    if (format == "cs") {
      // As its own passthrough file, it is joined too.
      const Path path = as_file(bytes);
      read_and_rewrite({path, TableFiles::cryosparc, std::vector(size % 2, path)});
    }
    if (format == "model") read_model(bytes);
  } catch (const DataError&) {
    return 0;
  } catch (const std::invalid_argument&) {
    if (format != "model") throw;
  }
  return 0;
}
