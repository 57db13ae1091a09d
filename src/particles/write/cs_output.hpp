// Writes some rows of a table as a cryoSPARC .cs file, with their uids.
#pragma once

#include "particles/write/row_output.hpp"

namespace fdht::detail {

/// The records of a .cs file are copied whole, with the fields of the passthrough files that were
/// joined to it. A STAR file needs uids, and gives its images and CTFs. 2-D `poses` become the slot
/// alignments2D. The rows must rise.
void write_cs_rows(const ParticleTable& table, std::span<const std::size_t> rows,
                   const RowPoses& poses, io::OutputFile& file, Reporter& reporter);

}  // namespace fdht::detail
