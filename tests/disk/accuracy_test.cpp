// The accuracy contract of docs/conventions.md.
#include "disk/contract.hpp"
#include "disk/engines.hpp"

namespace fdht::test {
namespace {

/// Runs the polar engine in the real kind, at sizes where a Basis would take the Hankel engine.
template <class Real>
class Polar {
 public:
  Polar(Sides sides, const Options& options)
      : settings_(sides, options, detail::precision_of<Real>),
        modes_(settings_),
        engine_(detail::polar_engine<Real>(settings_, modes_, detail::chosen_instruction_set())) {}

  friend Values analyzed(const Polar& polar, const Values& image) {
    std::vector<Real> out(polar.modes_.count(), not_a_number);
    polar.engine_->analyze(narrowed<Real>(image).data(), out.data(), 1, 1);
    return widened(out);
  }

  friend Values synthesized(const Polar& polar, const Values& coefficients) {
    std::vector<Real> out(polar.settings_.points(), not_a_number);
    polar.engine_->synthesize(narrowed<Real>(coefficients).data(), out.data(), 1, 1);
    return widened(out);
  }

 private:
  detail::Settings settings_;
  detail::Modes modes_;
  std::unique_ptr<detail::Engine<Real>> engine_;
};

class Accuracy : public testing::TestWithParam<Shape> {};

TEST_P(Accuracy, MeetsTheContractAtEveryEps) {
  const Options& shape_options = GetParam().options;
  const Probes probes(GetParam());
  const auto check = [&probes](Options options, Method method, double decades) {
    options.method = method;
    options.eps = std::pow(10, -std::min(decades, 14.0));
    options.threads = 1;
    probes.check<double>(options);
    if (decades <= 6) probes.check<float>(options);
    if (method != Method::fast || options.kind != Kind::real || decades > 11) return;
    if (options.inner_radius > 0) return;
    SCOPED_TRACE("polar");
    probes.check<double, Polar>(options);
    if (decades <= 6) probes.check<float, Polar>(options);
  };
  // Steps of 0.4 decades meet every kernel width twice. Each instruction set takes different steps.
  int offset = 0;
  for_each_instruction_set([&] {
    const Options& options = GetParam().options;
    for (int step = offset++ % 2; step <= 35; step += 2)
      check(options, Method::fast, step * 0.4 + 0.13 * offset);
    for (const double decades : {0, 4, 6, 7, 14}) check(options, Method::fast, decades);
    for (const double decades : {2.5, 6.0, 9.7, 14.0}) check(options, Method::chebyshev, decades);
  });
  check(shape_options, Method::dense, 6);
  check(shape_options, Method::dense, 14);
}

INSTANTIATE_TEST_SUITE_P(Shapes, Accuracy, testing::ValuesIn(awkward_shapes),
                         [](const auto& info) { return info.param.name; });

INSTANTIATE_TEST_SUITE_P(Domains, Accuracy, testing::ValuesIn(domain_shapes),
                         [](const auto& info) { return info.param.name; });

TEST(Large, Size1024MatchesSampledSums) { spot_check<double>(1024, {1e-7, 1e-12}, 5); }

TEST(Large, PrimeSize257MatchesSampledSums) { spot_check<float>(257, {1e-4, 1e-6}, 30); }

TEST(Large, ErrorStaysBelowEpsOnBothSidesOfTheChangeOfEngine) {
  for (const int size : {100, 129, 182, 183}) {
    for (const Options& options : {Options{}, {.max_order = 6}, {.bandlimit = 0.8 * size}})
      expect_within_eps(size, options, {.method = Method::dense});
  }
  expect_within_eps(96, {.bandlimit = 170}, {.method = Method::dense});
}

TEST(Large, ErrorStaysBelowEpsAsTheSizeGrows) {
  // The reference's own error is a hundred times smaller or more, by the tests above.
  for (const int size : {256, 512}) {
    for (const Options& options : {Options{}, {.max_order = 6}})
      expect_within_eps(size, options, {.eps = 1e-13});
  }
}

TEST(Large, SampledNoiseErrorStaysBelowEpsBeyondSize1024) {
  expect_sampled_noise_within_eps<float>(1101, 1e-6);
  expect_sampled_noise_within_eps<double>(1280, 1e-7);
  expect_sampled_noise_within_eps<float>(2048, 1e-4);
}

TEST(EverySmallSize, AgreesWithDirectSums) {
  for_each_instruction_set(expect_small_sizes_within_eps<Basis>);
}

TEST(OutsideTheDisk, PixelsAreIgnoredAndBecomeZero) {
  for_each_instruction_set([] {
    for (const Method method : {Method::fast, Method::chebyshev, Method::dense}) {
      const Basis<float> basis(45, {.radius = 10, .method = method});
      const Values image = white_noise(pixels(basis), 1);
      const Values back = synthesized(basis, analyzed(basis, image));
      Values spoilt = image;
      for (int p = 0; p < 45 * 45; ++p) {
        const auto [row, column] = std::div(p, 45);
        if (std::hypot(row - 22, column - 22) < 10) continue;
        spoilt[p] = not_a_number;
        ASSERT_EQ(back[p], 0.0);
      }
      EXPECT_EQ(analyzed(basis, spoilt), analyzed(basis, image));
    }
  });
}

}  // namespace
}  // namespace fdht::test
