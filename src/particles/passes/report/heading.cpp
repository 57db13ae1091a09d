#include "particles/passes/report/heading.hpp"

#include <algorithm>

#include "io/checksum.hpp"
#include "particles/passes/report/command_line.hpp"

namespace fdht::detail::report {
namespace {

std::string input_in_words(const ParticleSet& set) {
  constexpr std::size_t most_named = 5;
  if (set.opening() == nullptr) return set.source().path().string();
  const std::vector<Path>& paths = set.opening()->paths;
  std::vector<std::string> names(paths.begin(), paths.end());
  if (names.size() > most_named) {
    names.resize(most_named);
    names.push_back(text("and ", paths.size() - most_named, " more"));
  }
  return listed(names);
}

std::string particles_in_words(const ParticleSet& set) {
  const Source& source = set.source();
  std::string words = text(set.count());
  if (set.opening() != nullptr && set.opening()->count != set.count())
    words += text(", which a program chose from ", set.opening()->count);
  if (source.is_readable()) words += text(", in boxes of ", size_in_words(set.shape()), " pixels");
  if (source.pixel_size()) words += text(", at ", rounded(*source.pixel_size(), 4), " Å a pixel");
  return words;
}

}  // namespace

io::RunRecord record_of(const ParticleJob& job, std::string command, bool uses_ctfs) {
  const ParticleOptions& options = job.set.source().options();
  io::RunRecord record{std::move(command), "", {}, uses_ctfs, options.crop, options.pad,
                       options.luminance};
  if (job.set.opening() != nullptr) record.warnings = job.set.opening()->warnings;
  std::ranges::copy(job.reporter.warnings(), std::back_inserter(record.warnings));
  return record;
}

void bind_to(io::RunRecord& record, const Path& output, std::span<const float> result) {
  record.output = output.empty() ? "" : text(" -o ", shell_word(output));
  record.checksum = checksum_of(result);
}

std::string without_advice(std::string message) {
  const std::size_t advice = message.rfind("; ");
  if (advice != message.npos && message.find('`', advice) != message.npos &&
      message.find("`data_dir`", advice) == message.npos)
    message.resize(advice);
  return message;
}

std::uint32_t checksum_of(std::span<const float> values) {
  return io::checksum(io::as_bytes(values.data(), values.size()));
}

void add_warnings(io::Page& page, std::span<const std::string> warnings) {
  for (const std::string& warning : warnings) {
    std::string spelled = spell_options(warning, as_flag);
    if (std::ranges::count(page.warnings, spelled) == 0)
      page.warnings.push_back(std::move(spelled));
  }
}

io::Page page_of(std::string_view kind, const ParticleSet& set,
                 const std::optional<io::RunRecord>& record, const Path& prefix) {
  const Source& source = set.source();
  io::Page page{.title = text(kind, prefix.empty() ? "" : ": ", prefix.string()),
                .record = record,
                .facts = {{"Input", input_in_words(set)}, {"Particles", particles_in_words(set)}},
                .unit = source.pixel_size() ? "Å" : "pixels"};
  if (source.is_readable()) page.box = set.shape()[1] * source.pixel_size().value_or(1);
  if (!record) return page;
  add_warnings(page, record->warnings);
  page.command = record->command + record->output;
  return page;
}

}  // namespace fdht::detail::report
