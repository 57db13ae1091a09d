#include "particles/star_layout.hpp"

#include <algorithm>

namespace fdht::detail {

std::optional<Path> locate_stack(const std::string& name, const Path& star,
                                 const Path& data_directory, const WorkingFolder& working,
                                 const io::Warn& warn) {
  std::error_code ignored;
  std::vector<Path> roots = {working.locate(""), star.parent_path()};
  if (!data_directory.empty()) roots.insert(roots.begin(), working.locate(data_directory));
  for (Path folder = std::filesystem::absolute(star, ignored).lexically_normal().parent_path();
       folder.has_relative_path();) {
    folder = folder.parent_path();
    roots.push_back(folder);
  }

  const Path exact = name;
  std::vector<Path> spellings = {exact, exact.filename()};
  if (exact.extension() == ".mrc" || exact.extension() == ".mrcs") {
    const Path other =
        Path(exact).replace_extension(exact.extension() == ".mrc" ? ".mrcs" : ".mrc");
    spellings.insert(spellings.end(), {other, other.filename()});
  }
  for (const Path& spelling : spellings) {
    for (const Path& root : roots) {
      Path candidate = root / spelling;
      if (!std::filesystem::is_regular_file(candidate, ignored)) continue;
      if (spelling != exact)
        warn(text(star.string(), ": it names ", name, ", which was not found; using ",
                  candidate.string()));
      return candidate;
    }
  }
  return {};
}

std::optional<std::string> describe_mix(const ParticleTable& particles, bool ignore_pixel_size) {
  struct Layout {
    std::optional<int> group;
    double box, pixel_size;
  };
  constexpr std::size_t most_listed = 12;
  std::vector<Layout> layouts;
  bool mixed = false;
  for (std::size_t row = 0; row < particles.size(); ++row) {
    const Layout layout = {particles.optics_group(row), particles.box_size(row).value_or(0),
                           particles.pixel_size(row).value_or(0)};
    const auto agrees = [&](const Layout& other) {
      return other.box == layout.box &&
             (ignore_pixel_size || same_pixel_size(other.pixel_size, layout.pixel_size));
    };
    const bool differs = row > 0 && !agrees(layouts[0]);
    const bool is_new = std::ranges::none_of(
        layouts, [&](const Layout& other) { return other.group == layout.group && agrees(other); });
    if (is_new && (layouts.size() < most_listed || (differs && !mixed))) layouts.push_back(layout);
    mixed = mixed || differs;
  }
  if (!mixed) return {};

  std::string message =
      text(particles.path().string(), ": its particles differ in box or pixel size (");
  for (const Layout& layout : layouts) {
    message += text(&layout == layouts.data() ? "" : "; ",
                    layout.group ? text("optics group ", *layout.group, ": ") : "",
                    layout.box > 0 ? text(layout.box, " pixels of ") : "", layout.pixel_size, " Å");
  }
  return message + (layouts[0].group ? "); select one group with --optics-group"
                                     : "); split the file, or give --pixel-size");
}

}  // namespace fdht::detail
