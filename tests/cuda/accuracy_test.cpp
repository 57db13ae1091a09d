// The CPU's accuracy contract, on the GPU's kernels.
#include <fstream>

#include "cuda/tables/builders.hpp"
#include "disk/contract.hpp"
#include "on_gpu.hpp"

namespace fdht::test {
namespace {

void check_contract(const Shape& shape, const std::vector<double>& decades) {
  SCOPED_TRACE(shape.name);
  const Probes probes(shape);
  Options options = shape.options;
  for (const double digits : decades) {
    options.eps = std::pow(10, -digits);
    probes.check<double, OnGpu>(options);
    if (digits <= 6) probes.check<float, OnGpu>(options);
  }
}

/// Steps of 0.7 decades meet every width of the kernels. Each shape starts at another offset.
void check_shapes(std::size_t first) {
  for (std::size_t i = first; i < awkward_shapes.size(); i += 2) {
    std::vector<double> decades = {0, 4, 5, 6, 7, 14};
    for (int step = 0; step < 17; ++step)
      decades.push_back(2 + 0.7 * step + 0.04 * static_cast<double>(i));
    check_contract(awkward_shapes[i], decades);
  }
}

TEST(Sweep, HalfOfTheShapesMeetTheContractAtEveryEps) { check_shapes(0); }

TEST(Sweep, TheOtherShapesMeetTheContractAtEveryEps) { check_shapes(1); }

TEST(Kernels, MatchDirectSums) {
  check_contract({"Odd", 13}, {4});
  check_contract({"Complex", 9, {.kind = Kind::complex, .radius = 4.2, .order = Order::angular}},
                 {6});
}

TEST(Kernels, MatchDirectSumsAtEveryRadix) {
  const Shape shape{"Size40", 40, {.eps = 1e-4}};
  const detail::Settings settings(shape.size, shape.options, detail::precision_of<float>);
  const detail::cuda::PolarGrid grid(settings, detail::Modes(settings), 1e-7);
  std::set<unsigned> radices;
  for (const auto rings = detail::cuda::ring_tables<float>(grid, 1 << 20);
       const auto& task : rings.tasks) {
    for (unsigned rest = task.radices; rest != 0; rest /= 16) radices.insert(rest % 16);
  }
  EXPECT_EQ(radices, std::set({2U, 3U, 4U, 5U, 8U}));

  const Oracle oracle(shape.size);
  const OnGpu<float> basis(shape.size, shape.options);
  const Values image = white_noise(pixels(basis), 1);
  const Values coefficients = white_noise(basis.count(), 2);
  EXPECT_LE(relative_error(analyzed(basis, image), oracle.analyze(image)), 1e-4);
  EXPECT_LE(relative_error(synthesized(basis, coefficients), oracle.synthesize(coefficients)),
            1e-4);
}

TEST(Sweep, EverySmallSizeAgreesWithDirectSums) { expect_small_sizes_within_eps<OnGpu>(); }

TEST(Sweep, TheDenseMethodIsAsExactAsTheKernelsCanBe) {
  const OnGpu<double> basis(16, {.eps = 0.1, .method = Method::dense});
  const Values image = white_noise(pixels(basis), 1);
  EXPECT_LE(relative_error(analyzed(basis, image), Oracle(16).analyze(image)), 3e-14);
}

TEST(Sweep, ErrorStaysBelowEpsAtMiddleSizes) {
  for (const Options& options :
       {Options{}, {.max_order = 6}, {.bandlimit = 30}, {.bandlimit = 228}})
    expect_within_eps<OnGpu>(129, options, {.method = Method::dense});
}

TEST(Sweep, PrimeSize257MatchesSampledSums) { spot_check<float, OnGpu>(257, {1e-4, 1e-6}, 30); }

TEST(Large, ErrorStaysBelowEpsAsTheSizeGrows) {
  for (const Options& options :
       {Options{}, {.max_order = 6}, {.bandlimit = 50}, {.bandlimit = 453}})
    expect_within_eps<OnGpu>(256, options, {.eps = 1e-13});
  expect_within_eps<OnGpu>(512, {}, {.eps = 1e-13});
}

TEST(Large, Size1024MatchesSampledSums) { spot_check<double, OnGpu>(1024, {1e-7, 1e-12}, 5); }

TEST(Large, SampledNoiseErrorStaysBelowEpsUpToTheLargestBandlimit) {
  expect_sampled_noise_within_eps<float, OnGpu>(1024, 1e-6);
  expect_sampled_noise_within_eps<float, OnGpu>(1303, 1e-4);
}

TEST(Kernels, IgnorePixelsOutsideTheDiskAndWriteZeroThere) {
  for (const Kind kind : {Kind::real, Kind::complex}) {
    const OnGpu<float> basis(15, {.kind = kind, .radius = 5});
    const Values image = white_noise(pixels(basis), 1, kind);
    const Values coefficients = analyzed(basis, image);
    const Values back = synthesized(basis, coefficients);
    Values spoilt = image;
    for (int p = 0; p < 15 * 15; ++p) {
      const auto [row, column] = std::div(p, 15);
      if (std::hypot(row - 7, column - 7) < 5) continue;
      spoilt[p] = not_a_number;
      EXPECT_EQ(back[p], 0.0);
    }
    EXPECT_EQ(analyzed(basis, spoilt), coefficients);
  }
}

/// The stack holds half-precision numbers, after a header of the usual length.
std::vector<float> read_particles(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  file.ignore(1024);
  std::vector<float> pixels;
  for (std::uint16_t bits = 0; file.read(reinterpret_cast<char*>(&bits), sizeof bits);) {
    const int exponent = bits >> 10 & 31;
    const float size = std::ldexp(static_cast<float>(bits % 1024 + (exponent > 0 ? 1024 : 0)),
                                  std::max(exponent, 1) - 25);
    pixels.push_back(bits >> 15 != 0 ? -size : size);
  }
  return pixels;
}

TEST(Sweep, RealParticlesGiveTheCpusCoefficients) {
  const char* const folder = std::getenv("FDHT_TEST_DATA");
  if (folder == nullptr || *folder == 0) throw testing::Skipped{"FDHT_TEST_DATA is not set"};
  const Values images = widened(read_particles(folder + std::string("/betagal/particles.mrcs")));
  ASSERT_EQ(images.size(), std::size_t{2374} * 64 * 64);
  const Values exact = analyzed(Basis<double>(64, {.eps = 1e-13}), images);
  const auto check = [&]<class Real>(Real /*type*/, double eps) {
    const OnGpu<Real> basis(64, {.eps = eps}, {});
    const Values found = analyzed(basis, images);
    const Values of_cpu = analyzed(Basis<Real>(basis), images);
    for (std::size_t i = 0, count = basis.count(); i < 2374; ++i) {
      EXPECT_LE(relative_error(part(found, i, count), part(exact, i, count)), eps) << i;
      EXPECT_LE(relative_error(part(found, i, count), part(of_cpu, i, count)), eps) << i;
    }
  };
  check(0.0F, 1e-4);
  check(0.0, 1e-7);
}

}  // namespace
}  // namespace fdht::test
