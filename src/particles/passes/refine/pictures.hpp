// The pictures of a map.
#pragma once

#include "particles/passes/classify/plan.hpp"
#include "particles/passes/refine/result.hpp"

namespace fdht::detail::map3d {

class Pictures {
 public:
  /// The titles say if there were warnings, since a picture is passed on without the log.
  Pictures(const Outcome& outcome, const ParticleSet& set, std::size_t warnings);

  View<const float, 3> shown_map() const;
  void draw_views(io::OutputFile& file, int threads) const;
  const std::string& correlation_png() const { return correlation_; }
  const std::string& directions_png() const { return directions_; }
  /// Draws each class average with the projection that is most like it.
  void draw_projections(io::OutputFile& file) const;

 private:
  std::string draw_correlation() const;
  std::string draw_directions() const;

  const Outcome& outcome_;
  std::size_t size_;
  class2d::Units units_;
  std::string title_, correlation_, directions_;
};

}  // namespace fdht::detail::map3d
