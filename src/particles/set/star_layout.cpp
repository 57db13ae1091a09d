#include "particles/set/star_layout.hpp"

#include <algorithm>

namespace fdht::detail {

std::optional<std::string> describe_mix(const ParticleTable& particles, bool ignore_pixel_size) {
  struct Layout {
    std::optional<int> group;
    double box, pixel_size;
  };
  constexpr std::size_t most_listed = 12;  // The groups that the message names.
  constexpr double usual_box = 256;  // Assumed for same_pixel_size() if the table gives no box.
  std::vector<Layout> layouts;
  bool mixed = false;
  for (std::size_t row = 0; row < particles.size(); ++row) {
    const Layout layout = {particles.optics_group(row), particles.box_size(row).value_or(0),
                           particles.pixel_size(row).value_or(0)};
    const auto agrees = [&](const Layout& other) {
      return other.box == layout.box &&
             (ignore_pixel_size || same_pixel_size(other.pixel_size, layout.pixel_size,
                                                   layout.box > 0 ? layout.box : usual_box));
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
  return message + (layouts[0].group ? "); select one group with `optics_group`"
                                     : "); split the file, or give `pixel_size`");
}

std::optional<std::string> describe_unread_kind(const ParticleTable& particles) {
  const std::string name = particles.path().string();
  if (particles.range("rlnImageDimensionality").highest >= 3) {
    return text(name,
                ": its images are volumes, since rlnImageDimensionality is 3, and fdht reads "
                "only 2-D ones; project them first, such as with relion_project");
  }
  if (particles.image(0).number == 0 &&
      (particles.has_label("rlnTomoName") || particles.has_label("rlnTomoVisibleFrames"))) {
    // Neither of cryoDRGN's converters copies the label of premultiplied images.
    const bool are_premultiplied = particles.range("rlnCtfDataAreCtfPremultiplied").highest > 0;
    return text(name,
                ": its particles are tilt series, as WarpTools and RELION 5 export them, whose "
                "CTFs are not in this file; name the stacks themselves to use no CTF, or make a "
                "row for each tilt with cryodrgn_utils parse_warptools or parse_relion",
                are_premultiplied ? ", and give each new row a rlnCtfDataAreCtfPremultiplied of "
                                    "1, since the images are premultiplied by their CTFs"
                                  : "");
  }
  return {};
}

Rescaling find_rescaling(const ParticleTable& particles, const io::StackInfo& stack,
                         const ParticleOptions& options) {
  // These are judgements. A header agrees with a pixel size within the first relative difference,
  // which allows for rounding, and contradicts it beyond the second, which allows for a
  // recalibration.
  constexpr double header_agrees = 0.02, header_differs = 0.05;
  // No calibration is wrong by this factor, so a larger one means that the stack was binned.
  constexpr double least_binning = 1.4;

  const std::optional<double> box = particles.box_size(0);
  const std::optional<double> listed = particles.pixel_size(0);
  if (!listed) return {};
  const std::string name = particles.path().string();
  const auto distance = [](double a, double b) { return std::abs(std::log(a / b)); };
  const auto side = static_cast<double>(stack.columns);

  if (box > 0 && box != side && box != static_cast<double>(stack.rows)) {
    const double binning = *box / side;
    const double binned = *listed * binning;
    if (const std::optional<double> given = options.pixel_size)
      return {distance(*given, binned) < distance(*given, *listed) ? binning : 1};
    const std::string both = text(name, ": it says ", *box, " pixels of ", rounded(*listed, 6),
                                  " Å, but its stack has ", side, " pixels");
    const auto header_says = [&](double size) {
      return stack.pixel_size &&
             distance(*stack.pixel_size, size) < std::min(header_agrees, distance(binning, 1) / 2);
    };
    if (header_says(*listed))
      return {1, Rescaling::noted, both + " of that size; taking it as cropped or padded"};
    if (header_says(binned) && !options.no_repair) {
      return {binning, Rescaling::noted,
              text(both, " of ", rounded(binned, 6), " Å; taking it as binned, with that size")};
    }
    return {1, options.no_repair ? Rescaling::noted : Rescaling::unsettled,
            text(both, "; pass `pixel_size=", rounded(binned, 6), "` if it was binned, or ",
                 rounded(*listed, 6), " if it was cropped or padded")};
  }

  if (const std::optional<double> given = options.pixel_size) {
    if (box || distance(*given, *listed) < std::log(least_binning) ||
        particles.range("rlnOriginXAngst").is_all(0))
      return {};
    return {*given / *listed, Rescaling::noted,
            text(name, ": it says ", rounded(*listed, 6),
                 " Å and has no rlnImageSize; assuming that its stack was binned later, and that "
                 "its origins in Å are right")};
  }
  // In data from before rlnImageSize, headers often kept the micrograph's smaller pixel size.
  if (const std::optional<double> header = stack.pixel_size;
      header && distance(*header, *listed) > header_differs && (box || *header > *listed)) {
    return {1, Rescaling::for_the_ctf,
            text(name, ": using its pixel size of ", rounded(*listed, 6),
                 " Å, though its stack's header says ", *header,
                 " Å; if that is right, give it with `pixel_size`")};
  }
  return {};
}

}  // namespace fdht::detail
