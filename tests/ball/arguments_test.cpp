#include <sys/resource.h>

#include "helpers.hpp"

namespace fdht::test {
namespace {

TEST(BallArguments, NameTheValueAndTheLimit) {
  const auto refuses = [](int size, const BallOptions& options,
                          const std::vector<std::string>& phrases) {
    expect_rejection([&] { const BallBasis<float> basis(size, options); }, phrases);
  };
  refuses(1, {}, {"size 1", "2 to 512"});
  refuses(513, {}, {"size 513", "2 to 512"});
  refuses(16, {.bandlimit = 3}, {"bandlimit 3", "3.14"});
  refuses(16, {.bandlimit = 32}, {"bandlimit 32", "31.18"});
  refuses(16, {.bandlimit = not_a_number}, {"bandlimit nan"});
  refuses(16, {.eps = 1e-7}, {"BallBasis", "1e-06", "float64"});
  refuses(16, {.radius = 9}, {"radius 9", "at most 8"});
  refuses(16, {.radius = 0.5}, {"raise the radius"});
  refuses(16, {.max_degree = -1}, {"max_degree -1"});
  refuses(16, {.threads = 0}, {"threads is 0"});
}

TEST(BallArguments, WrongShapesAndMatricesChangeNothing) {
  const BallBasis<double> basis(8);
  std::vector<double> volume(8 * 8 * 7);
  std::vector<double> values(2 * basis.count(), 1);
  const View<double, 2> rows = as_rows(basis, values);
  expect_rejection(
      [&] {
        basis.analyze(View<const double, 4>(volume, {1, 8, 8, 7}), rows.slice(0, 1));
      },
      {"volumes", "(1, 8, 8, 7)", "(1, 8, 8, 8)"});

  const Matrix3 good = turn_about({1, 1, 0}, 1);
  const auto refuses = [&](const std::vector<Matrix3>& matrices,
                           const std::vector<std::string>& phrases) {
    expect_rejection([&] { basis.rotate(rows, matrices, rows); }, phrases);
  };
  refuses({good, good, good}, {"3 matrices for 2 volumes"});
  refuses({good, {{{1.01, 0, 0}, {0, 1, 0}, {0, 0, 1}}}}, {"matrix 1", "not a rotation", "1.0201"});
  refuses({{{{1, 0.1, 0}, {0, 1, 0}, {0, 0, 1}}}}, {"not a rotation", "0.1 at [0, 1]"});
  refuses({{{{1, 0, 0}, {0, 1, 0}, {0, 0, -1}}}}, {"determinant", "reflect"});
  refuses({{{{1, 0, 0}, {0, not_a_number, 0}, {0, 0, 1}}}}, {"nan", "finite"});
  EXPECT_EQ(values, std::vector<double>(values.size(), 1));
}

TEST(OutsideTheBall, IsIgnoredAndANanSpoilsOnlyItsOwnVolume) {
  for_each_instruction_set([] {
    const BallBasis<float> basis(18, {.radius = 7.5, .threads = 1});
    const Values clean = white_noise(pixels(basis), 1);
    Values batch = clean;
    batch[(9 * 18 + 9) * 18 + 5] = not_a_number;
    for (std::size_t i = 0; i < clean.size(); ++i)
      batch.push_back(ball_entry(18, 7.5, {0, 0, 1, pi}, i) != 0 ? clean[i] : not_a_number);
    const Values coefficients = analyzed(basis, batch);
    EXPECT_TRUE(std::isnan(coefficients[0].real()));
    const Values alone = analyzed(BallBasis<float>(18, basis.options()), clean);
    EXPECT_EQ(part(coefficients, 1, basis.count()), alone);
    EXPECT_EQ(part(synthesized(basis, coefficients), 1, pixels(basis)),
              synthesized(BallBasis<float>(18, basis.options()), alone));
  });
}

#ifdef __linux__  // Other systems do not limit the address space.
// Sanitizers and emulators need the address space themselves.
TEST(Large, ABallThatCannotFitIsRefusedInWords) {
  rlimit before{};
  getrlimit(RLIMIT_AS, &before);
  const rlimit tight = {2'000'000'000, before.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &tight), 0);
  std::string message;
  try {
    const BallBasis<double> basis(512);
  } catch (const std::bad_alloc& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_AS, &before);
  for (const char* phrase : {"size 512", "only 2 GB", "float32"})
    EXPECT_NE(message.find(phrase), std::string::npos) << message;
}
#endif

}  // namespace
}  // namespace fdht::test
