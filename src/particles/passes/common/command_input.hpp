// Checks that a command's input and options suit each other: some are for images, some for maps.
#pragma once

#include "fdht/commands.hpp"
#include "maps/map.hpp"
#include "particles/set/set.hpp"

namespace fdht::detail {

/// Returns each file as one map. It refuses the options that are for images.
inline std::vector<MapSource> maps_of(const commands::Input& input) {
  const ParticleOptions& options = input.options;
  refuse_for_a_map({{"`images`", !options.images.empty()},
                    {"`box`", options.box.has_value()},
                    {"`data_dir`", !options.data_dir.empty()},
                    {"`stack`", !options.stack.empty()},
                    {"`optics_group`", options.optics_group.has_value()},
                    {"`phase_flipped`", options.phase_flipped.has_value()},
                    {"`skip_nonfinite`", options.skip_nonfinite},
                    {"`crop`", options.crop},
                    {"`luminance`", options.luminance}});
  require_positive("`pixel_size`", options.pixel_size);
  std::vector<MapSource> sources;
  for (const Path& path : input.paths)
    sources.push_back({options.working_folder / path, options.pixel_size});
  return sources;
}

inline MapSource only_map_of(const commands::Input& input) {
  if (input.paths.size() != 1)
    reject("`volume=true` takes one map, not ", input.paths.size(), "; give one at a time");
  return maps_of(input).front();
}

/// Returns the input, once it is clear that nothing in it or in the expansion is meant for a map.
inline const commands::Input& images_of(const commands::Input& input,
                                        const commands::Expansion& expansion = {}) {
  if (input.volume) reject("this command takes no maps; leave out `volume=true`");
  if (expansion.max_degree)
    reject("`max_degree` is for a map; add `volume=true`, or give `max_order`");
  return input;
}

/// A disk leaves out much of an oblong image, so the caller must say where it lies.
inline Shapes shapes_for(const commands::Expansion& expansion) {
  return expansion.basis.centre ? Shapes::any : Shapes::square_without_centre;
}

inline void require_one_of(std::string_view options, std::initializer_list<bool> given) {
  if (std::ranges::count(given, true) != 1) reject("give exactly one of ", options);
}

}  // namespace fdht::detail
