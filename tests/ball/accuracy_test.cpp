// The functions of docs/volumes.md, and its contract of accuracy.
#include <random>

#include "helpers.hpp"

namespace fdht::test {
namespace {

struct BallShape {
  const char* name;
  int size;
  BallOptions options = {};
};

/// Inputs, with their exact transforms. The first of each is white noise, and the last are
/// impulses.
struct BallProbes {
  explicit BallProbes(const BallShape& shape) : oracle(shape.size, shape.options) {
    const int size = shape.size;
    const std::size_t count = oracle.functions.size();
    const std::size_t voxels = static_cast<std::size_t>(size) * size * size;
    const double radius = shape.options.radius.value_or((size + 1) / 2);
    volumes = {white_noise(voxels, size, shape.options.kind), Values(voxels, 1),
               widened(narrowed<float>(
                   ball_blobs(size, 0.2 * radius, {{0.3 * radius, 0.2 * radius, -0.1 * radius}})))};
    coefficients = {white_noise(count, size + 1, shape.options.kind)};

    // The outermost voxels at a pole, on the equator and on a diagonal, and the centre.
    const int axis = static_cast<int>(std::ceil(radius)) - 1;
    const int diagonal = static_cast<int>(std::ceil(radius / std::numbers::sqrt3)) - 1;
    for (const auto [x, y, z] :
         {std::array{0, 0, -axis}, {axis, 0, 0}, {diagonal, -diagonal, diagonal}, {0, 0, 0}})
      volumes.emplace_back(voxels)[((size / 2 + x) * size + size / 2 + y) * size + size / 2 + z] =
          1;
    const auto highest = [&](auto key) {
      return std::ranges::max_element(oracle.functions, {}, key) - oracle.functions.begin();
    };
    for (const auto i : {std::ptrdiff_t{0}, highest(&BallFunction::l), highest(&BallFunction::m),
                         highest(&BallFunction::k)})
      coefficients.emplace_back(count)[i] = 1;
    for (const Values& volume : volumes) analyses.push_back(oracle.analyze(volume));
    for (const Values& row : coefficients) syntheses.push_back(oracle.synthesize(row));
  }

  template <class Real>
  void check(int size, const BallOptions& options) const {
    constexpr std::size_t first_impulse = 3;
    const double eps = *options.eps;
    SCOPED_TRACE(testing::Message() << sizeof(Real) * 8 << " bits, eps " << eps);
    const BallBasis<Real> basis(size, options);
    const double bound = std::max(eps, 3e-14);
    const Values analysis = analyzed(basis, volumes[0]);
    const Values synthesis = synthesized(basis, coefficients[0]);
    EXPECT_LE(relative_error(analysis, analyses[0]), bound);
    EXPECT_LE(relative_error(synthesis, syntheses[0]), bound);
    for (std::size_t i = 1; i < first_impulse; ++i)
      EXPECT_LE(relative_error(analyzed(basis, volumes[i]), analyses[i]), bound) << i;
    for (std::size_t i = first_impulse; i < volumes.size(); ++i)
      EXPECT_LE(largest_error(analyzed(basis, volumes[i]), analyses[i]), eps) << i;
    for (std::size_t i = 1; i < coefficients.size(); ++i)
      EXPECT_LE(largest_error(synthesized(basis, coefficients[i]), syntheses[i]), eps) << i;

    // Both directions share one approximation, so only rounding separates them.
    const Complex defect = inner(coefficients[0], analysis) - inner(synthesis, volumes[0]);
    EXPECT_LE(std::abs(defect) / (norm(coefficients[0]) * norm(volumes[0])),
              sizeof(Real) == 4 ? 1e-6 : 1e-14);
  }

  BallOracle oracle;
  std::vector<Values> volumes, coefficients, analyses, syntheses;
};

class BallAccuracy : public testing::TestWithParam<BallShape> {};

TEST_P(BallAccuracy, MeetsTheContractAtEveryEps) {
  const BallShape& shape = GetParam();
  const BallProbes probes(shape);
  const auto check = [&](double decades) {
    BallOptions options = shape.options;
    options.eps = std::pow(10, -decades);
    options.threads = 1;
    probes.check<double>(shape.size, options);
    if (decades <= 6) probes.check<float>(shape.size, options);
  };
  // Each instruction set takes different values of eps, and together they meet every kernel width.
  double offset = 0;
  for_each_instruction_set([&] {
    offset += 0.55;
    for (int step = 0; step < 8; ++step) check(1 + offset + 1.6 * step);
    for (const double decades : {0, 6, 14}) check(decades);
  });
}

TEST_P(BallAccuracy, HasTheOraclesFunctions) {
  const BallShape& shape = GetParam();
  const BallBasis<float> basis(shape.size, shape.options);
  const std::vector<BallFunction> functions = ball_functions(shape.size, shape.options);
  ASSERT_EQ(basis.count(), functions.size());
  const std::vector<double> frequencies = basis.frequencies();
  for (std::size_t i = 0; const auto& [l, m, k, root] : functions) {
    ASSERT_EQ(std::tuple(basis.l()[i], basis.m()[i], basis.k()[i]), std::tuple(l, m, k)) << i;
    ASSERT_LE(std::abs(basis.roots()[i] / root - 1), 1e-15) << i;
    ASSERT_NEAR(frequencies[i] * 2 * pi * *basis.options().radius, static_cast<double>(root), 1e-12)
        << i;
    ++i;
  }
}

INSTANTIATE_TEST_SUITE_P(BallShapes, BallAccuracy,
                         testing::Values(BallShape{"Size2", 2}, BallShape{"Size3", 3},
                                         BallShape{"Size4", 4}, BallShape{"Size7", 7},
                                         BallShape{"Size12", 12}, BallShape{"Size17", 17},
                                         BallShape{"Size24", 24},
                                         BallShape{"ComplexEven", 10, {.kind = Kind::complex}},
                                         BallShape{"ComplexOdd", 13, {.kind = Kind::complex}},
                                         BallShape{"WidestBand", 14, {.bandlimit = 27.28}},
                                         BallShape{"LowBand", 33, {.bandlimit = 12}},
                                         BallShape{"OneFunction", 20, {.bandlimit = pi}},
                                         BallShape{"SmallBall", 22, {.radius = 6.4}},
                                         BallShape{"VoxelsAtTheRim", 16, {.radius = 7.001}},
                                         BallShape{"OneVoxel", 5, {.radius = 1}},
                                         BallShape{"DegreeZero", 31, {.max_degree = 0}},
                                         BallShape{"LowDegrees", 26, {.max_degree = 5}}),
                         [](const auto& info) { return info.param.name; });

TEST(BallFunctions, AreAsManyAsTheManualSays) {
  for (const auto& [size, count] : {std::pair(32, 8255U), {64, 69547U}, {128, 564645U}})
    EXPECT_EQ(BallBasis<float>(size, {.eps = 1}).count(), count);
}

TEST(BallMatrix, HasTheOraclesColumns) {
  for (const Kind kind : {Kind::real, Kind::complex}) {
    const BallOptions options = {.kind = kind, .radius = 5.5};
    const BallBasis<double> basis(11, options);
    const Values matrix = kind == Kind::real ? widened(basis.matrix()) : basis.matrix<Complex>();
    const Values coefficients = white_noise(basis.count(), 1, kind);
    Values product(pixels(basis));
    for (std::size_t i = 0; i < matrix.size(); ++i)
      product[i / basis.count()] += matrix[i] * coefficients[i % basis.count()];
    EXPECT_LE(relative_error(product, BallOracle(11, options).synthesize(coefficients)), 1e-14);
  }
}

/// Random entries of B stand in for all of it: noise on some voxels, and on some functions.
class BallSample {
 public:
  explicit BallSample(int size) : size_(size) {
    std::mt19937_64 random(size);
    const BallBasis<float> basis(size, {.eps = 1});
    while (voxels_.size() < count) {
      const std::size_t voxel = random() % pixels(basis);
      if (ball_entry(size, std::ceil(size / 2.0), {0, 0, 1, pi}, voxel) != 0)
        voxels_.push_back(voxel);
    }
    const auto first_of = [&](std::span<const int> labels) {
      return std::ranges::max_element(labels) - labels.begin();
    };
    functions_ = {0, basis.count() - 1};
    for (const auto labels : {basis.l(), basis.m(), basis.k()})
      functions_.push_back(first_of(labels));
    while (functions_.size() < count) functions_.push_back(random() % basis.count());
    for (std::size_t j = 0; j < count; ++j) {
      const std::size_t i = functions_[j];
      const BallFunction function = {basis.l()[i], basis.m()[i], basis.k()[i],
                                     spherical_zero(basis.l()[i], basis.k()[i])};
      for (std::size_t v = 0; v < count; ++v) {
        const double entry = ball_entry(size, std::ceil(size / 2.0), function, voxels_[v]);
        analysis_[j] += entry * noise_[v];
        synthesis_[v] += entry * noise_[j];
      }
    }
  }

  template <class Real>
  void check(double eps, double bound) const {
    SCOPED_TRACE(testing::Message()
                 << "size " << size_ << ", " << sizeof(Real) * 8 << " bits, eps " << eps);
    const BallBasis<Real> basis(size_, {.eps = eps});
    const auto scattered = [&](std::size_t length, const std::vector<std::size_t>& places) {
      std::vector<Real> values(length);
      for (std::size_t i = 0; i < count; ++i)
        values[places[i]] += static_cast<Real>(noise_[i].real());
      return values;
    };
    const auto gathered = [](const std::vector<Real>& values,
                             const std::vector<std::size_t>& places) {
      Values some;
      for (const std::size_t place : places) some.emplace_back(values[place]);
      return some;
    };
    std::vector<Real> volume = scattered(pixels(basis), voxels_);
    std::vector<Real> coefficients(basis.count());
    basis.analyze(as_images(basis, volume), as_rows(basis, coefficients));
    EXPECT_LE(relative_error(gathered(coefficients, functions_), analysis_), bound);
    coefficients = scattered(basis.count(), functions_);
    basis.synthesize(as_rows(basis, coefficients), as_images(basis, volume));
    EXPECT_LE(relative_error(gathered(volume, voxels_), synthesis_), bound);
  }

 private:
  static constexpr std::size_t count = 120;

  int size_;
  std::vector<std::size_t> voxels_, functions_;
  Values noise_ = white_noise(count, 1), analysis_ = Values(count), synthesis_ = Values(count);
};

TEST(Large, BallsMeetTheContractOnSampledEntries) {
  for (const int size : {65, 128, 256}) {
    const BallSample sample(size);
    for (const double eps : {1e-4, 1e-6}) sample.check<float>(eps, eps);
    for (const double eps : {1e-7, 1e-12}) sample.check<double>(eps, eps);
    sample.check<double>(1e-14, 3e-14);
  }
}

}  // namespace
}  // namespace fdht::test
