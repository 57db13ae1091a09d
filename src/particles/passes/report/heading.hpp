// What every report starts with: the warnings, the command and the input.
#pragma once

#include "draw/report/page.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail::report {

/// Records a run that has ended, with the warnings of its particles' opening too.
io::RunRecord record_of(const ParticleJob& job, std::string command, bool uses_ctfs);

/// Gives the record the run's output, which is empty if it has no files, and the checksum of its
/// averages or its map.
void bind_to(io::RunRecord& record, const Path& output, std::span<const float> result);

/// Takes the way out off a message, if that needs an option which no report has.
std::string without_advice(std::string message);

/// The value for RunRecord::checksum.
std::uint32_t checksum_of(std::span<const float> values);

/// Adds warnings to a page, with their options spelled as flags. None is shown twice.
void add_warnings(io::Page& page, std::span<const std::string> warnings);

/// Starts the page of a run, whose `prefix` is empty if it has no files. `box` and `unit` are those
/// of the set, unless its images are missing.
io::Page page_of(std::string_view kind, const ParticleSet& set,
                 const std::optional<io::RunRecord>& record, const Path& prefix);

}  // namespace fdht::detail::report
