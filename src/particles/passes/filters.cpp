#include "particles/passes/filters.hpp"

#include "disk/settings.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/prepare/preparation.hpp"
#include "particles/set/reader.hpp"
#include "particles/write/image_output.hpp"

namespace fdht::detail {
namespace {

void require_poses(Job& job, std::string_view needed_for) {
  for (std::size_t image = 0; image < job.set.count(); ++image) {
    const ParticleTable& table = job.set.particle(image).table;
    if (!table.has_pose())
      fail(table.path(), "it has neither rlnAnglePsi nor origins, which ", needed_for,
           " needs, or they are unset; give a STAR file from a classification or refinement");
  }
  check_psi(job.set, job.reporter);
}

/// A corrected image gets its first CTF, and any other its second.
CtfState state_after_ctf(const ParticleSet& set) {
  if (!any_in_state(set, CtfState::corrected)) return CtfState::premultiplied;
  if (has_ctfs(set))
    fail(set.source().path(),
         "only some of its particles are CTF-corrected; select one group with `optics_group`");
  return CtfState::raw;
}

template <class Real>
std::vector<Real> kernel_multipliers(Job& job, const Basis<Real>& basis, const Path& path) {
  const ParticleSet set = open_set(
      {path}, {.pad = true, .luminance = job.set.source().options().luminance}, job.reporter);
  job.outputs.protect(set.source().files());
  if (set.count() != 1)
    fail(path, "it holds ", set.count(), " images, but a kernel is one; save that one alone");
  const std::size_t size = set.size();
  std::vector<Real> kernel(size * size);
  Reader(set).read(0, 1, kernel.data(), basis.options().radius);
  return basis.multipliers(View<const Real, 2>(kernel, {size, size}));
}

}  // namespace

// A basis that ends at the cut-off does the filtering, and less work.
double Cutoff::fraction(const std::function<double()>& pixel_size) const {
  if (!resolution) return nyquist.value_or(1);
  const double finest = 2 * pixel_size();
  if (*resolution < finest * (1 - 1e-4)) {
    reject("`resolution` ", *resolution, " Å is finer than the Nyquist limit; give ",
           rounded(finest, 5), " Å or more");
  }
  return finest / *resolution;
}

template <class Real>
void lowpass(Job& job, const Path& output, Expansion expansion, const Cutoff& cutoff) {
  Options& options = expansion.basis;
  if (!options.bandlimit) {
    const double fraction =
        cutoff.fraction([&] { return job.set.source().pixel_size("`resolution`"); });
    const Settings full(job.set.size(), options, precision_of<Real>);
    options.bandlimit = std::min(full.bandlimit, fraction * pi * full.disk.radius);
  }
  Preparation<Real> preparation(job, basis_for<Real>(job, options),
                                {.least_squares = expansion.least_squares});
  ImageOutput<Real> images(job, {output}, job.set.count());
  preparation.transform(
      "lowpass", [](const Prepared<Real>& /*batch*/) {}, images.writer());
  images.finish();
}

template <class Real>
void rotate(Job& job, const Path& output, const Expansion& expansion, const Turn& turn) {
  if (turn.align) require_poses(job, "`align=true`");
  const auto motion = [&](std::size_t image) {
    return turn.align ? Motion{true, false, -job.set.psi(image)}
                      : Motion{false, turn.reflect, turn.degrees.value_or(0)};
  };

  const Basis<Real> basis = basis_for<Real>(job, expansion.basis);
  Preparation<Real> preparation(job, basis,
                                {.centre = turn.align, .least_squares = expansion.least_squares});
  ImageOutput<Real> images(job, {output}, job.set.count());
  const auto edit = [&](const Prepared<Real>& batch) {
    std::vector<double> angles;
    for (std::size_t i = 0; i < batch.count(); ++i)
      angles.push_back(radians(motion(batch.first + i).degrees));
    if (turn.reflect) basis.reflect(batch.coefficients, batch.coefficients);
    basis.rotate(batch.coefficients, angles, batch.coefficients);
  };
  preparation.transform("rotate", edit, images.writer());
  images.finish({motion});
}

template <class Real>
void convolve(Job& job, const Path& output, const Expansion& expansion,
              const RadialFilter& filter) {
  const Basis<Real> basis = basis_for<Real>(job, expansion.basis);
  Preparation<Real> preparation(job, basis,
                                {.ctf = filter.ctf ? CtfUse::apply : CtfUse::ignore,
                                 .least_squares = expansion.least_squares});
  const StarUpdates updates =
      filter.ctf ? StarUpdates{.ctf_state = state_after_ctf(job.set)} : StarUpdates{};
  std::vector<Real> shared;
  if (filter.gaussian) {
    shared = basis.multipliers([sigma = *filter.gaussian](double frequency) {
      return std::exp(-2 * square(pi * sigma * frequency));
    });
  } else if (!filter.ctf) {
    shared = kernel_multipliers(job, basis, filter.kernel);
  }

  ImageOutput<Real> images(job, {output}, job.set.count());
  const auto edit = [&](const Prepared<Real>& batch) {
    basis.convolve(batch.coefficients,
                   filter.ctf ? batch.multipliers : View<const Real, 2>(shared, {1, shared.size()}),
                   batch.coefficients);
  };
  preparation.transform("convolve", edit, images.writer());
  images.finish(updates);
}

template void lowpass<float>(Job&, const Path&, Expansion, const Cutoff&);
template void lowpass<double>(Job&, const Path&, Expansion, const Cutoff&);
template void rotate<float>(Job&, const Path&, const Expansion&, const Turn&);
template void rotate<double>(Job&, const Path&, const Expansion&, const Turn&);
template void convolve<float>(Job&, const Path&, const Expansion&, const RadialFilter&);
template void convolve<double>(Job&, const Path&, const Expansion&, const RadialFilter&);

}  // namespace fdht::detail
