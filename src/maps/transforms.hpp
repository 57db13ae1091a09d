// From a map to the ball's coefficients, and back. A map that is no cube is padded to one.
#pragma once

#include "io/coefficients.hpp"
#include "maps/map.hpp"
#include "particles/passes/filters.hpp"

namespace fdht::detail {

struct BallExpansion {
  BallOptions basis;
  bool is_double, least_squares;
};

void analyze_map(const MapSource& source, const Path& output, const BallExpansion& expansion,
                 Reporter& reporter, io::Outputs& outputs);

void synthesize_map(const Path& input, io::Stack& rows, const io::BallCoefficientInfo& info,
                    const Path& output, Reporter& reporter, io::Outputs& outputs);

/// The result has the map's grid and header.
void lowpass_map(const MapSource& source, const Path& output, const BallExpansion& expansion,
                 const Cutoff& cutoff, Reporter& reporter, io::Outputs& outputs);

}  // namespace fdht::detail
