// Makes several starts, keeps the most likely, and turns it onto the axes of its symmetry.
#pragma once

#include "estimate/reconstruction/start.hpp"

namespace fdht::detail::map3d {

/// Is told how many of a stage's steps are done. It may throw to stop the work.
using Progress = std::function<void(std::string_view stage, std::size_t done, std::size_t total)>;

struct FirstMap {
  Volume map;
  double waves;  ///< The finest detail that it has.
  int starts;
  /// The number of other starts that found the same map, and the likeness of the most alike.
  int seconders;
  std::optional<double> agreement;
  /// Whether particles that took no part in the map prefer it to its round part.
  bool has_a_shape;
  /// Whether the map has a shape, and other starts have found it too or fall far short of it.
  bool is_found;
  /// Whether the particles prefer a map without the symmetry.
  bool refutes_symmetry;
};

/// `starts` is the number in each round. There are further rounds while no map is found.
FirstMap first_map(const Scene& scene, const Sample& sample, const Symmetry& symmetry,
                   std::optional<int> starts, std::uint64_t seed, int threads,
                   const Progress& progress);

/// Returns the likelier of two short starts, without symmetry.
Volume quick_map(const Scene& scene, const Sample& sample, int threads, const Progress& progress);

}  // namespace fdht::detail::map3d
