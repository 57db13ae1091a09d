#include "demo/simulation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include "demo/molecule.hpp"
#include "demo/random.hpp"
#include "fdht/basis.hpp"
#include "io/stack.hpp"
#include "io/star.hpp"
#include "maps/cubes.hpp"
#include "particles/write/star_rewrite.hpp"
#include "pixels/background.hpp"

namespace fdht::cli {
namespace {

constexpr std::string_view first_line = "# Particles simulated by fdht demo";

constexpr std::size_t picks = 50;
/// Molecules tend to lie in a few ways. These are their spins and tilts, in degrees.
constexpr std::array<std::array<double, 2>, 7> few_views = {
    {{0, 0}, {0, 20}, {30, 45}, {0, 65}, {0, 90}, {30, 90}, {45, 110}}};
constexpr double empty_share = 0.1, frost_share = 0.03;

constexpr double angstroms_per_pixel = 2.5;
constexpr int box_size = 80;
/// Boxes are cut from a wider field, so that the CTF spreads signal and ice across their edges.
constexpr int field_size = 128;

/// Standard deviations. Ice passes through the CTF, and the detector's noise does not.
constexpr double ice_noise = 4, detector_noise = 5;

void draw_frost(Random& random, std::span<float> field) {
  const double radius = random.between(9, 12);
  const double row = field_size / 2.0 + random.around_zero(3);
  const double column = field_size / 2.0 + random.around_zero(3);
  for (int i = 0; i < field_size; ++i) {
    for (int j = 0; j < field_size; ++j) {
      const double depth = radius * radius - detail::square(i - row) - detail::square(j - column);
      field[i * field_size + j] = static_cast<float>(3 * std::sqrt(std::max(0.0, depth)));
    }
  }
}

/// Returns a spin and a tilt, in radians.
std::array<double, 2> draw_view(Views views, Random& random) {
  if (views == Views::all_round)
    return {random.between(0, 2 * detail::pi), std::acos(random.between(-1, 1))};
  const auto [spin, tilt] = few_views[static_cast<int>(random.between(0, few_views.size()))];
  return {detail::radians(spin) + random.around_zero(0.04),
          detail::radians(tilt) + random.around_zero(0.04)};
}

void draw_pick(const Molecule& molecule, Views views, Random& random, std::span<float> field) {
  const double kind = random.between(0, 1);
  if (kind < empty_share) return;
  if (kind < empty_share + frost_share) return draw_frost(random, field);
  const auto [spin, tilt] = draw_view(views, random);
  molecule.project({.spin = spin,
                    .tilt = tilt,
                    .angle = random.between(0, 2 * detail::pi),
                    .offset = {random.around_zero(2), random.around_zero(2)}},
                   field_size, field);
  const auto contrast = static_cast<float>(random.between(0.8, 1.2));
  for (float& pixel : field) pixel *= contrast;
}

/// Like RELION, it gives the pixels outside a circle a mean of 0 and a deviation of 1.
std::vector<float> extracted_box(std::span<const float> field, Random& random) {
  constexpr int margin = (field_size - box_size) / 2;
  std::vector<float> box;
  for (int row = margin; row < margin + box_size; ++row) {
    const auto line = field.subspan(row * field_size + margin, box_size);
    box.insert(box.end(), line.begin(), line.end());
  }
  random.add_noise(box, detector_noise);
  static const detail::PixelAnnulus background(box_size, 3 * box_size / 8,
                                               detail::last_ring(box_size));
  const detail::Sums sums = background.sums(box.data());
  const double mean = sums.mean();
  const double deviation = sums.deviation();
  for (float& pixel : box) pixel = static_cast<float>((pixel - mean) / deviation);
  return box;
}

/// The fields around one micrograph's picks.
std::vector<float> exposed_fields(const Molecule& molecule, Views views, const Basis<float>& basis,
                                  const Ctf& ctf, Random& random) {
  std::vector<float> pixels(picks * field_size * field_size);
  std::vector<float> values(picks * basis.count());
  std::vector<float> filter(basis.count());
  const View<float, 3> fields(pixels, {picks, field_size, field_size});
  const View<float, 2> coefficients(values, {picks, basis.count()});
  const View<float, 2> multipliers(filter, {1, basis.count()});

  for (std::size_t pick = 0; pick < picks; ++pick) draw_pick(molecule, views, random, fields[pick]);
  basis.analyze(fields, coefficients);
  random.add_noise(values, ice_noise);
  basis.ctf(std::span(&ctf, 1), multipliers);
  basis.convolve(coefficients, multipliers, coefficients);
  basis.synthesize(coefficients, fields);
  return pixels;
}

std::string star_head(const Ctf& optics) {
  return io::text(first_line,
                  "\n\n# version 30001\n\ndata_optics\n\nloop_\n_rlnOpticsGroup #1\n"
                  "_rlnOpticsGroupName #2\n_rlnVoltage #3\n_rlnSphericalAberration #4\n"
                  "_rlnAmplitudeContrast #5\n_rlnImagePixelSize #6\n_rlnImageSize #7\n"
                  "_rlnImageDimensionality #8\n1 opticsGroup1 ",
                  optics.voltage, " ", optics.cs, " ", optics.amplitude_contrast, " ",
                  optics.pixel_size, " ", box_size,
                  " 2\n\n# version 30001\n\ndata_particles\n\nloop_\n_rlnImageName #1\n"
                  "_rlnMicrographName #2\n_rlnDefocusU #3\n_rlnDefocusV #4\n"
                  "_rlnDefocusAngle #5\n_rlnOpticsGroup #6\n");
}

}  // namespace

void simulate_particles(Views views, io::OutputFile& star, io::OutputFile& stack,
                        std::optional<int> threads) {
  // The set for the map is smaller, to keep the demo short.
  const std::size_t micrographs = views == Views::few ? 40 : 12;
  const Basis<float> basis(field_size, {.threads = threads});
  const auto writer =
      create_stack(stack, {io::Format::mrc, micrographs * picks, box_size, box_size,
                           io::native_type<float>, io::Channels::grey, angstroms_per_pixel});
  Ctf ctf{.pixel_size = angstroms_per_pixel, .defocus = 0, .b_factor = 100};
  star.append(star_head(ctf));
  const Molecule molecule = Molecule::ring();
  Random random(0);
  for (std::size_t micrograph = 0; micrograph < micrographs; ++micrograph) {
    ctf.defocus = std::round(random.between(8000, 22000));
    const std::vector<float> pixels = exposed_fields(molecule, views, basis, ctf, random);
    const View<const float, 3> fields(pixels, {picks, field_size, field_size});
    const std::string defocus = io::star_number(ctf.defocus);
    for (std::size_t pick = 0; pick < picks; ++pick) {
      writer->append(extracted_box(fields[pick], random));
      star.append(io::text(detail::image_name(micrograph * picks + pick + 1, stack.path()),
                           " micrograph_", detail::padded(micrograph + 1, 2), ".mrc ", defocus, " ",
                           defocus, " 0 1\n"));
    }
  }
  writer->finish();
}

void write_molecule(io::OutputFile& map, detail::Reporter& reporter) {
  const std::vector<float> voxels = Molecule::ring().density(field_size, box_size);
  detail::write_cube(map, {voxels, {box_size, box_size, box_size}}, angstroms_per_pixel, reporter);
}

bool is_simulated(const io::Path& star) {
  std::string start(first_line.size(), '\0');
  std::ifstream(star).read(start.data(), std::ssize(start));
  return start == first_line;
}

}  // namespace fdht::cli
