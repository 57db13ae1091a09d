#include "maps/transforms.hpp"

#include "ball/settings.hpp"
#include "harmonics/domain.hpp"
#include "io/formats.hpp"
#include "maps/stored_coefficients.hpp"
#include "support/finite.hpp"

namespace fdht::detail {
namespace {

/// Returns the ball's options. It refuses those that only the disk has.
BallOptions ball_options(const commands::Expansion& expansion) {
  const Options& given = expansion.basis;
  if (given.max_order) reject("`max_order` is for images; with `volume=true`, give `max_degree`");
  refuse_for_a_map({{"`method`", given.method != Method::fast},
                    {"`order`", given.order != Order::eigenvalue},
                    {"`boundary`", given.boundary != Boundary::dirichlet},
                    {"`inner_radius`", given.inner_radius != 0},
                    {"`centre`", given.centre.has_value()}});
  return {.bandlimit = given.bandlimit,
          .eps = given.eps,
          .kind = given.kind,
          .radius = given.radius,
          .max_degree = expansion.max_degree,
          .threads = given.threads};
}

template <class Real>
void read_unless_blank(Map<Real>& map, Reporter& reporter) {
  map.read(reporter);
  if (std::ranges::all_of(map.values, [](Real value) { return value == 0; }))
    fail(map.path, "it is blank, with 0 in every voxel; check how it was made");
}

/// It needs only the map's header.
template <class Real>
int checked_cube_size(const Map<Real>& map) {
  map.require_right_angles();
  const io::MapGrid& grid = map.info.grid;
  const std::size_t size = std::ranges::max(grid.shape);
  const bool may_be_images = map.info.claim != Claim::volume && grid.shape[0] != grid.shape[1];
  if (size > largest_ball_size)
    fail(map.path, "its shape is ", grid.shape, ", but a side may be at most ", largest_ball_size,
         "; crop or bin it",
         may_be_images ? ", or if it holds images, leave out `volume=true`" : "");
  const auto [finest, coarsest] = std::ranges::minmax(grid.voxel_size.value_or(Vector3{1, 1, 1}));
  constexpr double most_stretch = 1.005;  // A judgement: it allows for the rounding in headers.
  if (coarsest > most_stretch * finest) {
    fail(map.path, "its voxels are ", rounded(finest, 5), " to ", rounded(coarsest, 5),
         " Å long, but the ball needs cubes; resample it, or give `pixel_size` if the header is "
         "wrong");
  }
  return static_cast<int>(size);
}

/// The basis ends at the rim, and a step there rings through the whole ball, most at its centre.
template <class Real>
void warn_of_density_at_the_rim(const Map<Real>& map, double radius, Reporter& reporter) {
  // Products of voxels this far apart keep the power of a level or a molecule, but not that of
  // noise.
  constexpr std::size_t lag = 3;
  double outer = 0;
  double outer_squares = 0;
  double all = 0;
  Lattice::around({}, map.info.grid.shape, {1, 1, 1})
      .for_each([&](std::size_t i, const Vector3& p) {
        const double value = map.values[i];
        const double product = i < lag ? 0 : value * map.values[i - lag];
        all += product;
        if (square(p[0]) + square(p[1]) + square(p[2]) < square(radius)) return;
        outer += product;
        outer_squares += square(value);
      });
  // Both are judgements. The power outside must matter, and must be too smooth for noise.
  constexpr double lost_share = 0.05, smooth_share = 0.2;
  if (!(outer > lost_share * all && outer > smooth_share * outer_squares)) return;
  reporter.warn(text(map.path.string(), ": about ", rounded(100 * outer / std::max(all, outer), 2),
                     "% of its power lies outside the ball of radius ", radius,
                     " voxels and is lost, which leaves ripples inside; bring its background to 0, "
                     "and centre or pad it"));
}

template <class Scalar, class Real>
Buffer<Scalar> ball_coefficients(const BallBasis<Real>& basis, Map<Real>& map, bool least_squares,
                                 Reporter& reporter) {
  const std::size_t size = basis.size();
  warn_of_density_at_the_rim(map, *basis.options().radius, reporter);
  if (map.values.size() != size * size * size) {
    Buffer<Real> cube(size * size * size, 0);
    copy_centred<Real>(map.view(), {cube.data(), {size, size, size}});
    map.values = std::move(cube);
  }
  const View<const Real, 4> volume(map.values.data(), {1, size, size, size});
  Buffer<Scalar> coefficients(basis.count());
  const View<Scalar, 2> row(coefficients.data(), {1, basis.count()});
  if (!least_squares) {
    basis.analyze(volume, row);
  } else if (const Convergence result = basis.expand(volume, row)[0]; !result.converged) {
    reporter.warn(text("least squares did not converge, with a residual of ",
                       rounded(result.residual, 2), "; lower `bandlimit`"),
                  Topic::convergence);
  }
  map.values = Buffer<Real>();  // Assigning {} would keep the memory.
  return coefficients;
}

template <class Scalar, class Real>
Buffer<Scalar> map_values(const BallBasis<Real>& basis, const Scalar* coefficients,
                          const io::MapGrid& grid) {
  const std::size_t size = basis.size();
  Buffer<Scalar> cube(size * size * size);
  basis.synthesize(View<const Scalar, 2>(coefficients, {1, basis.count()}),
                   {cube.data(), {1, size, size, size}});
  if (cube.size() == grid.count()) return cube;
  Buffer<Scalar> values(grid.count());
  copy_centred<Scalar>({cube.data(), {size, size, size}}, {values.data(), grid.shape});
  return values;
}

/// Refuses a result that has overflowed.
template <class Real, class Scalar>
std::span<const Real> finite_parts(const Buffer<Scalar>& values, const Path& input) {
  if (first_not_finite(values.data(), values.size()) < values.size())
    fail(input, "the result overflows; scale the values down",
         sizeof(Real) == sizeof(float) ? ", or analyze with `dtype=float64`" : "");
  return {reinterpret_cast<const Real*>(values.data()),
          values.size() * (is_complex<Scalar> ? 2 : 1)};
}

template <class Real>
void analyze_map_as(const MapSource& source, const Path& output,
                    const commands::Expansion& expansion, Job& job) {
  const BallOptions options = ball_options(expansion);
  Map<Real> map(source, job);
  const int size = checked_cube_size(map);
  io::OutputFile& array = job.outputs.create(output);
  io::OutputFile& description = job.outputs.create(io::description_path(output));
  read_unless_blank(map, job.reporter);
  const BallBasis<Real> basis(size, options);
  write_description(description,
                    io::BallCoefficientInfo{basis.size(), expansion.is_double(), basis.options(),
                                            map.info.grid, expansion.least_squares});
  const bool is_real = expansion.basis.kind == Kind::real;
  const auto writer =
      create_npy(array, std::array{std::size_t{1}, basis.count()}, io::native_type<Real>,
                 is_real ? io::Channels::grey : io::Channels::complex);
  const auto write = [&](const auto& coefficients) {
    writer->append(finite_parts<Real>(coefficients, source.path));
  };
  is_real ? write(ball_coefficients<Real>(basis, map, expansion.least_squares, job.reporter))
          : write(ball_coefficients<std::complex<Real>>(basis, map, expansion.least_squares,
                                                        job.reporter));
}

template <class Real>
void synthesize_map_as(const Path& input, io::Stack& rows, const io::BallCoefficientInfo& info,
                       const Path& output, Job& job) {
  const bool keeps_complex = io::map_format(output) == io::Format::npy;
  if (rows.info.count > 1)
    fail(input, "it has ", rows.info.count,
         " rows, but a map is made from one; synthesize them in Python, or save each apart");
  const auto basis = stored_basis<BallBasis<Real>>(input, info, rows.info);
  Buffer<Real> coefficients(rows.info.samples());
  rows.read(0, 1, coefficients.data());
  if (first_not_finite(coefficients.data(), coefficients.size()) < coefficients.size())
    fail(input, "a coefficient is NaN or infinite; repair it");

  io::OutputFile& file = job.outputs.create(output);
  const auto write = [&](const auto& values) {
    write_map(file, {info.grid}, finite_parts<Real>(values, input), job.reporter.warner(),
              keeps_complex ? rows.info.channels : io::Channels::grey);
  };
  if (info.options.kind == Kind::real)
    return write(map_values(basis, coefficients.data(), info.grid));
  const auto values = map_values(
      basis, reinterpret_cast<const std::complex<Real>*>(coefficients.data()), info.grid);
  if (keeps_complex) return write(values);
  Buffer<Real> real_part(values.size());
  keep_real_part<Real>(values, real_part.data(), job.reporter);
  write(real_part);
}

template <class Real>
void lowpass_map_as(const MapSource& source, const Path& output, const commands::Cutoff& cutoff,
                    const commands::Expansion& expansion, Job& job) {
  BallOptions options = ball_options(expansion);
  Map<Real> map(source, job);
  const int size = checked_cube_size(map);
  if (!options.bandlimit) {
    const double fraction = nyquist_fraction(cutoff, [&] {
      if (!map.info.grid.voxel_size)
        reject("`resolution` needs the voxel size, which ", map.path.string(),
               " does not state; give `pixel_size`");
      return map.info.grid.voxel_size->front();
    });
    const double radius = options.radius.value_or(largest_radius(size));
    if (fraction * radius < 1 && radius >= 1) {
      reject("the cut-off is ", rounded(fraction),
             " of the Nyquist frequency, where this ball has no function; give at least ",
             rounded(1 / radius), " of it, which is a resolution as long as the ball is wide");
    }
    options.bandlimit = pi * std::min(fraction * radius, std::min(radius, size / 2.0));
  }
  io::OutputFile& file = job.outputs.create(output);
  read_unless_blank(map, job.reporter);
  const BallBasis<Real> basis(size, options);
  warn_if_past_nyquist(*options.bandlimit, *basis.options().radius, job.reporter);
  const Buffer<Real> coefficients =
      ball_coefficients<Real>(basis, map, expansion.least_squares, job.reporter);
  write_map(file, map.info,
            finite_parts<Real>(map_values(basis, coefficients.data(), map.info.grid), source.path),
            job.reporter.warner());
}

}  // namespace

void analyze_map(const MapSource& source, const Output& output,
                 const commands::Expansion& expansion, const Monitor& monitor) {
  Job job(monitor, output);
  (expansion.is_double() ? analyze_map_as<double> : analyze_map_as<float>)(source, output.path,
                                                                           expansion, job);
  job.commit();
}

void synthesize_map(const Path& input, io::Stack& rows, const io::BallCoefficientInfo& info,
                    const Path& output, Job& job) {
  (info.is_double ? synthesize_map_as<double> : synthesize_map_as<float>)(input, rows, info, output,
                                                                          job);
}

void lowpass_map(const MapSource& source, const Output& output, const commands::Cutoff& cutoff,
                 const commands::Expansion& expansion, const Monitor& monitor) {
  io::map_format(output.path);  // A mistake in the call is reported before one in a file.
  if (expansion.basis.kind != Kind::real)
    reject("the basis is of the complex kind; choose the real one");
  Job job(monitor, output);
  (expansion.is_double() ? lowpass_map_as<double> : lowpass_map_as<float>)(source, output.path,
                                                                           cutoff, expansion, job);
  job.commit();
}

double nyquist_fraction(const commands::Cutoff& cutoff, const std::function<double()>& pixel_size) {
  if (!cutoff.resolution) return cutoff.nyquist.value_or(1);
  const double finest = 2 * pixel_size();
  constexpr double rounding = 1e-4;  // The message prints five digits, and that figure must pass.
  if (*cutoff.resolution < finest * (1 - rounding)) {
    reject("`resolution` is ", *cutoff.resolution,
           " Å, which is finer than the Nyquist limit; give ", rounded(finest, 5), " Å or more");
  }
  return finest / *cutoff.resolution;
}

void warn_if_past_nyquist(double bandlimit, double radius, Reporter& reporter) {
  constexpr double rounding = 1e-4;  // The message prints five digits, and that figure must pass.
  if (bandlimit <= pi * radius * (1 + rounding)) return;
  reporter.warn(text("the cut-off `bandlimit=", bandlimit, "` lies past the Nyquist limit of ",
                     rounded(pi * radius, 5),
                     ", which is π × the radius, so it removes next to "
                     "nothing; for other units, give `resolution` or `nyquist`"));
}

}  // namespace fdht::detail

namespace fdht {

bool commands::Expansion::is_double() const {
  if (dtype != Dtype::automatic) return dtype == Dtype::float64;
  return basis.eps.value_or(1) < detail::precision_of<float>.smallest_eps;
}

}  // namespace fdht
