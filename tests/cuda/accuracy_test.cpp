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

// Each shape takes one end of the range of eps, and a value between that no other takes.
TEST(Sweep, EveryDomainMeetsTheContract) {
  for (int i = 0; const Shape& shape : domain_shapes) {
    check_contract(shape, {i % 2 == 0 ? 14.0 : 6.0, 2 + std::fmod(1.7 * i, 10)});
    ++i;
  }
}

TEST(Kernels, MatchDirectSumsOnOtherDomains) {
  check_contract({"Anywhere", 7, {.boundary = neumann, .centre = {{3.2, 4.9}}}, 10}, {4});
  check_contract({"BetweenFourPixels", 8, {.inner_radius = 1, .centre = {{3.5, 3.5}}}}, {3});
}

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

TEST(Large, ErrorStaysBelowEpsOnEveryDomain) {
  for (const Options& options :
       {Options{.boundary = neumann},
        {.boundary = neumann, .centre = {{99.5, 99.5}}},
        {.centre = {{99.2, 100.4}}},
        {.inner_radius = 12},
        {.boundary = neumann, .inner_radius = 40},
        {.bandlimit = 20, .inner_radius = 30, .centre = {{99.2, 100.4}}}}) {
    Options exact = options;
    exact.method = Method::dense;
    expect_within_eps<OnGpu>(200, options, exact);
  }
}

// One coefficient then holds nearly all the energy, so its own rounding must stay below eps.
TEST(Large, TheMeanOfAnImageMeetsTheSmallestEpsOfFloat) {
  Options options{.eps = 1e-6, .boundary = neumann, .inner_radius = 0.4, .centre = {{255.5, 256}}};
  const OnGpu<float> basis(512, options);
  options.eps = 1e-10;
  const Values image(pixels(basis), 1);
  EXPECT_LE(relative_error(analyzed(basis, image), analyzed(Basis<double>(512, options), image)),
            1e-6);
}

TEST(Large, Size1024MatchesSampledSums) { spot_check<double, OnGpu>(1024, {1e-7, 1e-12}, 5); }

TEST(Large, SampledNoiseErrorStaysBelowEpsUpToTheLargestBandlimit) {
  expect_sampled_noise_within_eps<float, OnGpu>(1024, 1e-6);
  expect_sampled_noise_within_eps<float, OnGpu>(1303, 1e-4);
}

TEST(Kernels, IgnorePixelsOutsideTheDomainAndWriteZeroThere) {
  for (const Options& options : {Options{.radius = 5},
                                 {.kind = Kind::complex, .radius = 5},
                                 {.eps = 0.01, .inner_radius = 2, .centre = {{10.4, 3.1}}}}) {
    const OnGpu<float> basis({15, 13}, options);
    const Domain domain(basis.shape(), options);
    const Values image = white_noise(pixels(basis), 1, options.kind);
    const Values coefficients = analyzed(basis, image);
    const Values back = synthesized(basis, coefficients);
    Values spoilt = image;
    for (std::size_t p = 0; p < image.size(); ++p) {
      if (domain.contains(domain.place_of(p))) continue;
      spoilt[p] = not_a_number;
      EXPECT_EQ(back[p], 0.0);
    }
    EXPECT_EQ(analyzed(basis, spoilt), coefficients);
  }
}

TEST(Kernels, ReportTheirShapeAndCentre) {
  const cuda::Basis<float> basis({6, 9}, {.eps = 0.1, .centre = {{2.5, 5}}}, least_scratch);
  EXPECT_EQ(basis.shape(), (Sides{6, 9}));
  EXPECT_EQ(basis.centre(), (std::array{2.5, 5.0}));
  const View<float, 3> transposed(nullptr, {0, 9, 6});
  expect_rejection(
      [&] {
        basis.analyze(transposed, View<float, 2>(nullptr, {0, basis.count()}));
      },
      {"(0, 9, 6)", "(0, 6, 9)"});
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
