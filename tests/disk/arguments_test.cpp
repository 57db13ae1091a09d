// Bad input is named, and nothing is written.
#include "helpers.hpp"

namespace fdht::test {
namespace {

TEST(Options, ImpossibleOnesAreRefused) {
  const auto refused = [](int size, const Options& options,
                          const std::vector<std::string>& phrases) {
    expect_rejection([&] { const Basis<float> basis(size, options); }, phrases);
  };
  refused(1, {}, {"size 1", "2 to 4096"});
  refused(4097, {}, {"size 4097"});
  refused(32, {.eps = 1e-7}, {"1e-07", "1e-06", "float64"});
  refused(32, {.eps = 2}, {"eps 2"});
  refused(32, {.eps = not_a_number}, {"eps nan"});
  refused(32, {.bandlimit = 57}, {"bandlimit 57", "56.7"});
  refused(32, {.bandlimit = 2}, {"bandlimit 2", "2.40"});
  refused(32, {.bandlimit = not_a_number}, {"bandlimit nan"});
  refused(32, {.bandlimit = 30, .radius = 8}, {"bandlimit 30", "28.3"});
  refused(32, {.radius = 16.5}, {"radius 16.5", "16 pixels"});
  refused(32, {.radius = 0.5}, {"raise the radius"});
  refused(32, {.max_order = -1}, {"max_order -1"});
  refused(32, {.threads = 0}, {"threads is 0"});
  expect_rejection([] { const Basis<double> basis(32, {.eps = 9e-15}); }, {"9e-15", "1e-14"});

  setenv("FDHT_ISA", "abacus", 1);
  refused(32, {}, {"abacus", "baseline"});
  unsetenv("FDHT_ISA");
}

class Arguments : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(std::ranges::count(out, 7), out.size()); }

  const Basis<double> basis{8};
  const std::size_t m = basis.count();
  std::vector<double> in = std::vector<double>(200, 1);
  std::vector<double> out = std::vector<double>(200, 7);
  View<double, 2> rows{in.data(), {2, m}};
  View<double, 2> out_rows{out.data(), {2, m}};
  View<double, 3> images{in.data(), {2, 8, 8}};
};

TEST_F(Arguments, WrongShapes) {
  expect_rejection(
      [&] {
        basis.analyze({in.data(), {2, 8, 7}}, out_rows);
      },
      {"analyze", "(2, 8, 7)", "(2, 8, 8)"});
  expect_rejection([&] { basis.analyze(images, out_rows.slice(0, 1)); }, {"(1, 34)", "(2, 34)"});
  expect_rejection(
      [&] {
        basis.synthesize(rows, {out.data(), {3, 8, 8}});
      },
      {"synthesize", "(3, 8, 8)"});
  expect_rejection(
      [&] {
        basis.rotate(rows, std::vector{1.0, 2.0, 3.0}, out_rows);
      },
      {"3 angles for 2 images"});
  expect_rejection(
      [&] {
        basis.convolve(rows, {in.data(), {3, m}}, out_rows);
      },
      {"3 rows of multipliers for 2"});
  expect_rejection([&] { basis.convolve(rows, {in.data(), {1, 5}}, out_rows); }, {"(1, 5)"});
  expect_rejection([&] { const View<double, 2> view(in, {3, 3}); }, {"needs 9", "holds 200"});
}

TEST_F(Arguments, WrongKinds) {
  Values complex(2 * m);
  expect_rejection([&] { basis.analyze(images, as_rows(basis, complex)); }, {"real kind"});
  expect_rejection([&] { Basis<double>(8, {.kind = Kind::complex}).analyze(images, out_rows); },
                   {"complex kind"});
}

TEST_F(Arguments, OverlappingBuffers) {
  expect_rejection(
      [&] {
        basis.analyze({out.data(), {2, 8, 8}}, {&out[127], {2, m}});
      },
      {"overlaps", "8 bytes"});
  expect_rejection([&] { basis.synthesize(out_rows, {out.data(), {2, 8, 8}}); }, {"overlaps"});
  expect_rejection([&] { basis.reflect({&out[1], {2, m}}, out_rows); }, {"overlaps"});
  expect_rejection([&] { basis.convolve(rows, out_rows, out_rows); }, {"overlaps"});
}

TEST_F(Arguments, ValuesThatAreNotFinite) {
  expect_rejection(
      [&] {
        basis.rotate(rows, std::vector{1.0, not_a_number}, out_rows);
      },
      {"angles[1] is nan"});
  expect_rejection([&] { basis.lowpass(rows, not_a_number, out_rows); }, {"bandlimit is nan"});
  expect_rejection([&] { basis.expand(images, out_rows, {.rtol = 0}); }, {"rtol is 0"});
  expect_rejection([&] { basis.expand(images, out_rows, {.max_iterations = 0}); },
                   {"max_iterations is 0"});
  expect_rejection([&] { basis.multipliers([](double) { return not_a_number; }); }, {"is nan at"});
  in[m + 3] = std::numeric_limits<double>::infinity();
  expect_rejection([&] { basis.convolve(rows, rows, out_rows); }, {"multipliers[1, 3] is inf"});
  expect_rejection([&] { basis.multipliers({in.data(), {8, 8}}); }, {"inf at row 4, column 5"});
}

TEST_F(Arguments, UnphysicalCtfs) {
  const auto refused = [&](const Ctf& ctf, const std::string& phrase) {
    expect_rejection(
        [&] {
          basis.ctf(std::vector<Ctf>{{1, 1e4}, ctf}, out_rows);
        },
        {phrase, "image 1"});
  };
  refused({0, 1e4}, "pixel_size is 0");
  refused({1, not_a_number}, "defocus is nan");
  refused({1, 1e4, 300000}, "voltage is 300000");
  refused({1, 1e4, 300, 2.7e7}, "cs is 2.7e+07");
  refused({1, 1e4, 300, 2.7, 7}, "amplitude_contrast is 7");
  refused({.pixel_size = 1, .defocus = 1e4, .b_factor = -1e4}, "b_factor is -10000");
}

TEST_F(Arguments, BadProfiles) {
  const std::vector ones = {1.0, 1.0, 1.0};
  expect_rejection(
      [&] {
        basis.multipliers(std::vector{0.0, 0.1, 0.2}, ones);
      },
      {"0 to 0.2", "extend"});
  expect_rejection([&] { basis.multipliers(std::vector{0.0, 0.6, 0.5}, ones); }, {"0.5", "sort"});
  expect_rejection(
      [&] {
        basis.multipliers(std::vector{0.0, 0.5}, ones);
      },
      {"2 frequencies and 3 values"});
}

TEST(Matrix, HasAMemoryLimit) {
  expect_rejection([] { Basis<double>(256).matrix(); }, {"20 GiB", "8 GiB", "dense"});
}

}  // namespace
}  // namespace fdht::test
