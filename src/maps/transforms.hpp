// The commands analyze, synthesize and lowpass on a map. A map that is not a cube is padded to one.
#pragma once

#include "fdht/map_commands.hpp"
#include "io/coefficients.hpp"
#include "maps/map.hpp"

namespace fdht::detail {

void analyze_map(const MapSource& source, const Output& output,
                 const commands::Expansion& expansion, const Monitor& monitor);

void synthesize_map(const Path& input, io::Stack& rows, const io::BallCoefficientInfo& info,
                    const Path& output, Job& job);

/// The result has the map's grid and header.
void lowpass_map(const MapSource& source, const Output& output, const commands::Cutoff& cutoff,
                 const commands::Expansion& expansion, const Monitor& monitor);

/// Returns the cut-off as a fraction of the Nyquist frequency, for a map or for images. It asks for
/// the pixel size only if it needs it.
double nyquist_fraction(const commands::Cutoff& cutoff, const std::function<double()>& pixel_size);

/// Warns if a cut-off lies past the Nyquist limit of this radius, and so removes no detail.
void warn_if_past_nyquist(double bandlimit, double radius, Reporter& reporter);

}  // namespace fdht::detail
