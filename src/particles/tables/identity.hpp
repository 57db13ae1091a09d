// The columns by which a particle is recognised in the tables of its copies.
#pragma once

#include "particles/tables/table.hpp"

namespace fdht::detail {

/// The uid that cryoSPARC gave the particle.
inline constexpr const char* uid_label = "cryosparcUid";
/// The name of the first image from which this one was copied, through any number of copies.
inline constexpr const char* first_name_label = "rlnImageOriginalName";
/// The name of the first image that was copied while it had a first name already. RELION's
/// subtraction needs the first name to stay, and may give one to many images.
inline constexpr const char* source_name_label = "fdhtSourceName";
/// The columns that name earlier images. A copy gets the first of them that its table lacks.
inline constexpr std::array earlier_name_labels = {first_name_label, source_name_label};
/// It is 1 if a copy was shifted or turned, so that its poses do not hold for the first image.
inline constexpr const char* moved_label = "fdhtMoved";

/// The column in which a copy of this table's images names them, or null if none is left.
const char* label_for_copies(const ParticleTable& table);

/// Returns each row's uid exactly. Throws a DataError if one is not a whole number of 64 bits.
std::vector<std::uint64_t> read_uids(const ParticleTable& table);

}  // namespace fdht::detail
