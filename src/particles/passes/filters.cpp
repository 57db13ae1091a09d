// The commands lowpass, rotate and convolve, which change each image by itself.
#include "disk/settings.hpp"
#include "maps/transforms.hpp"
#include "math/radial_eigenproblem.hpp"
#include "particles/checks/ctf_checks.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/passes/common/command_input.hpp"
#include "particles/passes/common/stream.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/image_output.hpp"

namespace fdht::detail {
namespace {

/// Writes the synthesis of each batch, once `edit(batch, first)` has changed its coefficients.
template <class Real>
void write_edited(ParticleJob& job, const Recipe<Real>& recipe, std::string_view name,
                  const Path& output, StarUpdates updates, const auto& edit) {
  if (output.empty()) reject(name, ": the path is empty; name a file");
  ImageOutput<Real> images(job, job.set, output, job.set.count());
  stream_images(job.whole(), recipe, {.name = name, .writer = &images.writer()}, edit,
                [](const auto&... /*batch*/) {})
      .report(job, recipe.steps);
  // A plain filter leaves the columns of a table as they are.
  updates.names_originals = job.set.source().box_scale() != 1;
  images.finish(job.set, updates);
  job.commit();
}

bool uses_least_squares(const commands::Expansion& expansion) {
  return expansion.least_squares || needs_fit(expansion.basis);
}

/// Refuses a cut-off below the first function, in the terms in which it was given.
void check_keeps_a_function(const Settings& full, double bandlimit, const commands::Cutoff& cutoff,
                            const Options& given) {
  if (full.boundary == Boundary::neumann) return;
  const auto roots = radial_roots(0, full.boundary, full.region.hole(), full.bandlimit);
  if (roots.empty() || bandlimit >= roots[0].root) return;
  const auto first = static_cast<double>(roots[0].root);
  reject(cutoff.resolution ? text("`resolution=", *cutoff.resolution)
                           : text("`nyquist=", *cutoff.nyquist),
         "` keeps no function within the radius of ", rounded(full.radius(), 6),
         given.centre && !given.radius ? " that `centre` leaves" : "",
         full.is_annulus() ? text(" and outside `inner_radius=", given.inner_radius, "`") : "",
         ", since the first is at ",
         cutoff.resolution ? rounded(*cutoff.resolution * bandlimit / first) + " Å"
                           : rounded(first / (pi * full.radius())) + " of Nyquist",
         "; give a finer cut-off, or a wider ", full.is_annulus() ? "ring" : "disk");
}

// A basis that ends at the cut-off does the filtering, and less work.
template <class Real>
void lowpass_as(ParticleJob& job, const Path& output, const commands::Cutoff& cutoff,
                const commands::Expansion& expansion) {
  const Options& options = expansion.basis;
  std::optional<double> bandlimit = options.bandlimit;
  if (!bandlimit) {
    const double fraction =
        nyquist_fraction(cutoff, [&] { return job.set.source().pixel_size("`resolution`"); });
    const Settings full(job.set.shape(), options, precision_of<Real>);
    bandlimit = std::min(full.bandlimit, fraction * pi * full.radius());
    check_keeps_a_function(full, *bandlimit, cutoff, options);
  }
  const Basis<Real> basis = job.picture_basis<Real>(options, bandlimit);
  warn_if_past_nyquist(*bandlimit, *basis.options().radius, job.reporter);
  write_edited(job, job.recipe(basis, {.least_squares = uses_least_squares(expansion)}), "lowpass",
               output, {}, [](const auto&... /*batch*/) {});
}

void require_poses(ParticleJob& job) {
  for (std::size_t image = 0; image < job.set.count(); ++image) {
    const ParticleTable& table = job.set.particle(image).table;
    if (!table.has_pose())
      fail(table.path(),
           "it has neither rlnAnglePsi nor origins, which `align=true` "
           "needs, or they are unset; give a STAR file from a classification or refinement");
  }
  check_psi(job.set, job.reporter);
}

void warn_if_origins_are_missing(ParticleJob& job) {
  if (std::ranges::all_of(job.set.tables(), &ParticleTable::has_origins)) return;
  job.reporter.warn(
      "turning about `centre` moves a particle that lies on the centre pixel, and the STAR file "
      "has no origins to record that; if its particles lie there, leave out `centre`");
}

template <class Real>
void rotate_as(ParticleJob& job, const Path& output, const commands::RotateOptions& rotation,
               const commands::Expansion& expansion) {
  if (rotation.align) require_poses(job);
  const Basis<Real> basis = job.picture_basis<Real>(expansion.basis);
  const Region region = region_of(basis);
  if (rotation.align) job.check_poses_suit(region);
  const Motion shared{.reflected = rotation.reflect,
                      .degrees = rotation.angle.value_or(0),
                      .pivot = {displacement(region)[0], displacement(region)[1]}};
  if (shared.turns() && is_displaced(region)) warn_if_origins_are_missing(job);
  const auto motion = [&](std::size_t image) {
    return rotation.align ? Motion{.centred = true, .degrees = -job.set.psi(image)} : shared;
  };
  const Steps steps{.centre = rotation.align, .least_squares = uses_least_squares(expansion)};
  const auto turn = [&](const Prepared<Real>& batch, std::size_t first) {
    std::vector<double> angles;
    for (std::size_t i = 0; i < batch.count(); ++i)
      angles.push_back(radians(motion(first + i).degrees));
    if (rotation.reflect) basis.reflect(batch.coefficients, batch.coefficients);
    basis.rotate(batch.coefficients, angles, batch.coefficients);
  };
  write_edited(job, job.recipe(basis, steps), "rotate", output, {motion}, turn);
}

/// Applying the CTF makes a corrected image raw again, and a raw image premultiplied.
CtfState state_after_ctf(const ParticleSet& set) {
  for (std::size_t image = 0; image < set.count(); ++image) {
    if (set.ctf_state(image) != CtfState::premultiplied) continue;
    throw DataError(text(set.describe(image),
                         " has been multiplied by its CTF already; use the original particles"));
  }
  if (!any_in_state(set, CtfState::corrected)) return CtfState::premultiplied;
  if (has_ctfs(set)) {
    fail(set.source().path(),
         "only some of its particles are CTF-corrected; select one group with `optics_group`");
  }
  return CtfState::raw;
}

template <class Real>
std::vector<Real> kernel_multipliers(ParticleJob& job, const Basis<Real>& basis, const Path& path) {
  const ParticleSet set = open_set(
      {path}, {.pad = true, .luminance = job.set.source().options().luminance}, job.reporter);
  job.outputs.protect(set.source().files());
  if (set.count() != 1)
    fail(path, "it holds ", set.count(), " images, but a kernel is one; save that one alone");
  const std::size_t size = set.size();
  std::vector<Real> kernel(size * size);
  Reader(set).read(0, 1, kernel.data(), set.disk(*basis.options().radius));
  return basis.multipliers(View<const Real, 2>(kernel, {size, size}));
}

template <class Real>
void convolve_as(ParticleJob& job, const Path& output, const commands::RadialFilter& filter,
                 const commands::Expansion& expansion) {
  const Basis<Real> basis = job.picture_basis<Real>(expansion.basis);
  const Recipe<Real> recipe = job.recipe(basis, {.ctf = filter.ctf ? CtfUse::apply : CtfUse::ignore,
                                                 .least_squares = uses_least_squares(expansion)});
  StarUpdates updates;
  std::vector<Real> shared;
  if (filter.ctf) {
    updates.ctf_state = state_after_ctf(job.set);
  } else if (filter.gaussian) {
    shared = basis.multipliers([sigma = *filter.gaussian](double frequency) {
      return std::exp(-2 * square(pi * sigma * frequency));
    });
  } else {
    shared = kernel_multipliers(job, basis, filter.kernel);
  }
  const auto multiply = [&](const Prepared<Real>& batch, std::size_t /*first*/) {
    basis.convolve(batch.coefficients,
                   filter.ctf ? batch.multipliers : View<Real, 2>(shared, {1, shared.size()}),
                   batch.coefficients);
  };
  write_edited(job, recipe, "convolve", output, updates, multiply);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::lowpass(const Input& input, const Output& output, const Cutoff& cutoff,
                       const Expansion& expansion, const Monitor& monitor) {
  using namespace detail;
  require_one_of("`resolution`, `nyquist` and `bandlimit`",
                 {cutoff.resolution.has_value(), cutoff.nyquist.has_value(),
                  expansion.basis.bandlimit.has_value()});
  require_positive("`resolution`", cutoff.resolution);
  if (cutoff.nyquist && !(*cutoff.nyquist > 0 && *cutoff.nyquist <= 1))
    reject("`nyquist` is ", *cutoff.nyquist, "; give a fraction above 0 and at most 1");
  if (input.volume) return lowpass_map(only_map_of(input), output, cutoff, expansion, monitor);
  ParticleJob job(images_of(input, expansion), monitor, output, shapes_for(expansion));
  (expansion.is_double() ? lowpass_as<double> : lowpass_as<float>)(job, output.path, cutoff,
                                                                   expansion);
}

void commands::rotate(const Input& input, const Output& output, const RotateOptions& rotation,
                      const Expansion& expansion, const Monitor& monitor) {
  using namespace detail;
  require_one_of("`align` and `angle` (or `reflect`)",
                 {rotation.align, rotation.angle || rotation.reflect});
  ParticleJob job(images_of(input, expansion), monitor, output, shapes_for(expansion));
  (expansion.is_double() ? rotate_as<double> : rotate_as<float>)(job, output.path, rotation,
                                                                 expansion);
}

void commands::convolve(const Input& input, const Output& output, const RadialFilter& filter,
                        const Expansion& expansion, const Monitor& monitor) {
  using namespace detail;
  require_one_of("`kernel`, `gaussian` and `ctf`",
                 {!filter.kernel.empty(), filter.gaussian.has_value(), filter.ctf});
  require_positive("`gaussian`", filter.gaussian);
  ParticleJob job(images_of(input, expansion), monitor, output, shapes_for(expansion));
  (expansion.is_double() ? convolve_as<double> : convolve_as<float>)(job, output.path, filter,
                                                                     expansion);
}

}  // namespace fdht
