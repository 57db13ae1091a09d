// Brings a map from elsewhere to the particles' scale and sign.
#pragma once

#include "estimate/reconstruction/start.hpp"

namespace fdht::detail::map3d {

/// Returns the map without the shells past `last_shell`, on the smallest grid that holds the rest.
Volume cut_at(const Volume& map, int last_shell, int largest_side, int threads);

struct ScaledMap {
  Volume map;
  double evidence;  ///< The mean over a few hundred particles.
};

/// Multiplies a map by the positive factor that fits the sample best. A blank map stays so.
ScaledMap scaled_to(const Scene& scene, const Sample& sample, const Symmetry& symmetry, Volume map,
                    double waves, int threads);

}  // namespace fdht::detail::map3d
