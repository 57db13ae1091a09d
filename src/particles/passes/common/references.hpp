// Reads the images to which particles are aligned, and checks them against the particles.
#pragma once

#include "fdht/passes.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

/// References at the size of the job's images.
template <class Real>
struct References {
  std::size_t count() const { return classes.size(); }
  View<const Real, 3> view() const { return {pixels, {count(), size, size}}; }

  std::size_t size = 0;
  std::vector<Real> pixels;
  /// The class number of each: its rlnClassNumber if those all differ, or else its number from 1.
  std::vector<int> classes;
};

/// What happens if the references have another pixel size than the particles.
enum class Mismatch { warn, refuse };

/// Takes the pixels or reads the files, whichever are given; with neither, the result is empty.
/// Files must be finite within the `region` of the job's images. It refuses the sections of a map.
template <class Real>
References<Real> load_references(ParticleJob& job, View<const Real, 3> pixels,
                                 const ReferenceFiles& files, const Region& region,
                                 Mismatch mismatch);

}  // namespace fdht::detail
