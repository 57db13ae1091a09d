#include "maps/map.hpp"

#include "fdht/limits.hpp"
#include "io/coefficients.hpp"
#include "maps/likeness.hpp"

namespace fdht::detail {

template <class Real>
Map<Real>::Map(const MapSource& source, Job& job) : path(source.path) {
  if (io::holds_coefficients(path))
    fail(path, "it holds coefficients; turn them into a map with fdht synthesize");
  io::MapFile file = io::open_map(path, source.voxel_size, job.reporter.warner());
  job.outputs.protect({path});
  info = file.info;
  sections_ = std::move(file.sections);
}

template <class Real>
void Map<Real>::read_values() {
  // Every command holds up to two more arrays of this size.
  require_memory(3.0 * static_cast<double>(info.grid.count()) * sizeof(Real),
                 text("the voxels of ", path.string()), "bin the map");
  values.resize(info.grid.count());
  sections_->read(0, info.grid.shape[0], values.data());
}

template <class Real>
void Map<Real>::read(Reporter& reporter) {
  read_values();
  if (const auto why = why_not_finite(view())) fail(path, "it ", *why);
  check_sections(/*only_shown=*/false, reporter);
}

template <class Real>
void Map<Real>::read_to_show(Reporter& reporter) {
  read_values();
  if (!why_not_finite(view())) check_sections(/*only_shown=*/true, reporter);
}

// The sections of a very noisy map are unrelated too. So a file that is shaped like a map is
// refused only on further evidence: its header, or a picture that all its sections share.
template <class Real>
void Map<Real>::check_sections(bool only_shown, Reporter& reporter) const {
  const auto why = why_a_stack(view(), info.claim);
  if (!why) return;
  const bool has_the_shape =
      info.claim == Claim::volume || info.grid.shape[0] == info.grid.shape[1];
  if (!has_the_shape ||
      (!only_shown && (info.claim == Claim::images || SectionLikeness(view()).share_a_picture())))
    fail(path, "it ", *why);
  reporter.warn(text(path.string(),
                     ": its sections are unrelated to their neighbours, so it is either a very "
                     "noisy map or a stack of images; it is taken as a map"));
}

template <class Real>
void Map<Real>::require_right_angles() const {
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
