// The pictures of a map.
#pragma once

#include "particles/passes/classify/plan.hpp"
#include "particles/passes/refine/result.hpp"

namespace fdht::detail::map3d {

class Pictures {
 public:
  /// The titles say if there were warnings, since a picture is passed on without the log.
  Pictures(const Outcome& outcome, const ParticleSet& set, std::size_t warnings);

  void draw_views(io::OutputFile& file, int threads) const;
  void draw_correlation(io::OutputFile& file) const;
  void draw_directions(io::OutputFile& file) const;
  /// Draws each class average with the projection that is most like it.
  void draw_projections(io::OutputFile& file) const;

 private:
  const Outcome& outcome_;
  std::size_t size_;
  class2d::Units units_;
  std::string title_;
};

}  // namespace fdht::detail::map3d
