// Writes some rows of a table as a cryoSPARC .cs file, with their uids.
#pragma once

#include "particles/write/row_output.hpp"

namespace fdht::detail {

/// The records of a .cs file are copied whole, with the fields of the passthrough files that were
/// joined to it. A STAR file needs uids, and gives its images and CTFs. New poses must be 2-D, and
/// become the slot alignments2D. Only a STAR file's stacks are renamed. The rows must rise.
void write_cs_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                   const RowChanges& changed, io::OutputFile& file, Reporter& reporter);

/// Warns that a .cs file cannot get this table's 3-D poses.
void warn_of_lost_views(const ParticleTable& table, Reporter& reporter);

}  // namespace fdht::detail
