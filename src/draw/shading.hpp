// Lights a surface. All strengths here are judgements, made by eye.
#pragma once

#include <vector>

#include "draw/canvas.hpp"
#include "draw/iso_surface.hpp"

namespace fdht::io {

/// Returns a colour for each hit, with soft shadows, haze on far parts, and dark outlines.
std::vector<Colour> shaded_surface(const std::vector<SurfaceHit>& hits, const MapCamera& camera,
                                   int threads);

}  // namespace fdht::io
