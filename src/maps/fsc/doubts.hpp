// The warnings of fsc(), for a resolution that cannot be trusted.
#pragma once

#include "estimate/reconstruction/correlation.hpp"
#include "fdht/fsc.hpp"
#include "job/reporter.hpp"

namespace fdht::detail::map3d {

/// Warns if the maps are copies, or have been masked already. Returns whether they are copies.
bool warn_of_shared_voxels(const Volume& a, const Volume& b, const ShellCorrelation& result,
                           Reporter& reporter);

/// Warns of a curve that never falls, falls at once or too slowly, or rises again. `box_share` is
/// the mask's effective share, or 1.
void warn_of_curve(const ShellCorrelation& result, double box_share, Reporter& reporter);

/// Warns of a hard edge, and of a mask that adds too much to be corrected for.
void warn_of_fsc_mask(const Volume& mask, const MaskedCorrelation& curves, Reporter& reporter);

}  // namespace fdht::detail::map3d
