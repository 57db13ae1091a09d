// Results depend on nothing but the image. CI runs these under ThreadSanitizer too.
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "helpers.hpp"

namespace fdht::test {
namespace {

void expect_independent_of_threads(int size, std::size_t count, Options options) {
  options.threads = 1;
  const Basis<float> alone(size, options);
  const Values images = white_noise(count * pixels(alone), 1, options.kind);
  const Values coefficients = analyzed(alone, images);
  const Values back = synthesized(alone, coefficients);
  for (const int threads : {2, 5}) {
    options.threads = threads;
    const Basis<float> basis(size, options);
    EXPECT_EQ(largest_error(analyzed(basis, images), coefficients), 0);
    EXPECT_EQ(largest_error(synthesized(basis, coefficients), back), 0);
  }
}

TEST(Threads, DoNotChangeABatch) {
  for_each_instruction_set([] { expect_independent_of_threads(48, 90, {}); });
  expect_independent_of_threads(48, 60, {.kind = Kind::complex});
  expect_independent_of_threads(20, 9, {.method = Method::dense});
}

TEST(Threads, DoNotChangeOneLargeImage) {
  for_each_instruction_set([] { expect_independent_of_threads(640, 1, {}); });
  expect_independent_of_threads(520, 1, {.eps = 1e-2, .method = Method::chebyshev});
}

TEST(Threads, DoNotChangeOtherDomains) {
  expect_independent_of_threads(40, 61, {.inner_radius = 4, .centre = {{19.3, 20}}});
  expect_independent_of_threads(520, 1,
                                {.eps = 1e-2, .inner_radius = 30, .centre = {{259.3, 260}}});
}

TEST(Threads, ShareTheFirstEvaluationAndGradient) {
  const auto fields_of = [](const Basis<float>& basis) {
    std::vector<float> row = narrowed<float>(white_noise(basis.count(), 1));
    std::vector<double> x(100'000);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = 1e-3 * static_cast<double>(i) - 50;
    std::vector<float> values(x.size()), slopes(2 * pixels(basis));
    basis.evaluate(as_rows(basis, row), x, x, View<float, 2>(values, {1, x.size()}));
    const View<float, 3> images = as_images(basis, slopes);
    basis.gradient(as_rows(basis, row), images.slice(0, 1), images.slice(1, 1));
    values.insert(values.end(), slopes.begin(), slopes.end());
    return widened(values);
  };
  const Values alone = fields_of(Basis<float>(150, {.eps = 1e-2, .threads = 1, .inner_radius = 5}));
  const Basis<float> shared(150, {.eps = 1e-2, .threads = 3, .inner_radius = 5});
  Values other;
  std::thread thread([&] { other = fields_of(shared); });
  EXPECT_EQ(largest_error(fields_of(shared), alone), 0);
  thread.join();
  EXPECT_EQ(largest_error(other, alone), 0);
}

TEST(Threads, DoNotChangeTheEstimators) {
  const auto estimate = [](int threads) {
    const Basis<double> basis(40, {.threads = threads});
    std::vector<double> images = narrowed<double>(white_noise(300 * pixels(basis), 1));
    std::vector<double> values = narrowed<double>(analyzed(basis, widened(images)));
    const View<double, 2> rows = as_rows(basis, values);
    std::vector<double> filters(values.size(), 0.5);
    const std::vector angle = {0.3};
    Values results;

    Deconvolution<double> sums(basis);
    sums.add(rows, as_rows(basis, filters), angle);
    sums.result(rows[0]);
    Covariance<double> covariance(basis);
    covariance.add(rows, as_rows(basis, filters));
    covariance.fit(0.5).denoise(rows, as_rows(basis, filters), rows);
    basis.rotate(rows, angle, rows);
    basis.expand(as_images(basis, images).slice(0, 40), rows.slice(0, 40));
    for (const Alignment& found : align(basis, rows, rows.slice(0, 2)))
      results.emplace_back(found.angle, found.score);
    shift(as_images(basis, images), std::vector<Offset>{{0.5, 1}}, as_images(basis, images),
          threads);
    NoiseEstimator noise(40, 18, threads);
    noise.add(as_images(basis, images));
    append(results, widened(noise.spectrum(basis.frequencies())));
    append(results, widened(values));
    return results;
  };
  EXPECT_EQ(largest_error(estimate(3), estimate(1)), 0);
}

/// One image takes each place in a batch of NaN.
template <class Real>
void expect_independent_of_place(int size, const Options& options) {
  const Basis<Real> basis(size, options);
  const Values image = white_noise(pixels(basis), 1);
  const Values row = analyzed(basis, image);
  const Values back = synthesized(basis, row);
  // The engines take images in fours, in pairs and alone.
  constexpr std::size_t count = 4 + 2 + 1;
  for (std::size_t place = 0; place < count; ++place) {
    Values images(count * pixels(basis), not_a_number);
    Values rows(count * basis.count(), not_a_number);
    std::ranges::copy(image, &images[place * image.size()]);
    std::ranges::copy(row, &rows[place * row.size()]);
    const Values found = analyzed(basis, images);
    EXPECT_EQ(largest_error(part(found, place, row.size()), row), 0);
    EXPECT_EQ(largest_error(part(synthesized(basis, rows), place, image.size()), back), 0);
    EXPECT_TRUE(std::isnan(found[(place + 1) % count * row.size()].real()));
  }
}

TEST(Batch, PlaceAndNeighboursDoNotMatter) {
  for_each_instruction_set([] {
    // These reach each engine, and matrices that are cut into spans.
    const std::vector<std::pair<int, Options>> cases = {
        {33, {.threads = 1}},
        {96, {.threads = 1}},
        {184, {.threads = 1}},
        {34, {.radius = 15, .threads = 1, .centre = {{16.3, 17.6}}}},
        {184, {.threads = 1, .inner_radius = 9}}};
    for (const auto& [size, options] : cases) {
      expect_independent_of_place<float>(size, options);
      expect_independent_of_place<double>(size, options);
    }
  });
}

TEST(Basis, ServesManyCallersAtOnce) {
  const Basis<float> basis(40, {.kind = Kind::complex});
  const Values images = white_noise(10 * pixels(basis), 1, Kind::complex);
  const Values expected = synthesized(basis, analyzed(basis, images));
  std::vector<Values> results(8);
  std::vector<std::thread> callers;
  for (Values& result : results)
    callers.emplace_back([&] { result = synthesized(basis, analyzed(basis, images)); });
  for (std::thread& caller : callers) caller.join();
  for (const Values& result : results) EXPECT_EQ(result, expected);
}

TEST(Basis, WorksAfterFork) {
  const Basis<float> basis(64, {.threads = 3});
  const Values images = white_noise(60 * pixels(basis), 1);
  const Values expected = analyzed(basis, images);
  const pid_t child = fork();
  if (child == 0) _exit(analyzed(basis, images) == expected ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

#ifdef __linux__
TEST(Basis, TakesItsDefaultThreadsFromTheAffinityMaskAndTheJob) {
  const std::array limits = {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"};
  for (const char* name : limits) unsetenv(name);
  cpu_set_t all;
  ASSERT_EQ(sched_getaffinity(0, sizeof all, &all), 0);
  EXPECT_EQ(Basis<float>(8).options().threads, CPU_COUNT(&all));
  for (const char* name : limits) {
    for (const auto& [value, threads] :
         {std::pair("1", 1), std::pair("1,4", 1), std::pair("99999", CPU_COUNT(&all)),
          std::pair("0", CPU_COUNT(&all))}) {
      setenv(name, value, 1);
      EXPECT_EQ(Basis<float>(8).options().threads, threads);
      EXPECT_EQ(Basis<float>(8, {.threads = 3}).options().threads, 3);
    }
    unsetenv(name);
  }
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  EXPECT_EQ(Basis<float>(8).options().threads, 1);
  sched_setaffinity(0, sizeof all, &all);
}
#endif

}  // namespace
}  // namespace fdht::test
