#include "maps/map.hpp"

#include "fdht/limits.hpp"
#include "io/coefficients.hpp"

namespace fdht::detail {

template <class Real>
Map<Real>::Map(const MapSource& source, Job& job) : path(source.path) {
  if (io::holds_coefficients(path))
    fail(path, "it holds coefficients; turn them into a map with fdht synthesize");
  const io::MapFile file = io::open_map(path, source.voxel_size, job.reporter.warner());
  job.outputs.protect({path});
  info = file.info;
  // Every command holds up to two more arrays of this size.
  require_memory(3.0 * static_cast<double>(info.grid.count()) * sizeof(Real),
                 text("the voxels of ", path.string()), "bin the map");
  values.resize(info.grid.count());
  file.sections->read(0, info.grid.shape[0], values.data());
  not_finite = why_not_finite(view());
  if (not_finite) return;
  if (const auto why = why_a_stack(view(), info.claim)) fail(path, "it ", *why);
}

template <class Real>
void Map<Real>::require_geometry() const {
  if (not_finite) fail(path, "it ", *not_finite);
  if (const auto& angles = info.skew) {
    fail(path, "its cell has angles of ", rounded((*angles)[0], 5), ", ", rounded((*angles)[1], 5),
         " and ", rounded((*angles)[2], 5),
         " degrees, but only right angles are handled; resample it on a square grid, as ChimeraX's "
         "volume resample does");
  }
}

template struct Map<float>;
template struct Map<double>;

}  // namespace fdht::detail
