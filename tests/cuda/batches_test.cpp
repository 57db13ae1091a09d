// Batches, streams, threads and graphs.
#include <thread>

#include "cuda/self_check.hpp"
#include "on_gpu.hpp"

namespace fdht::test {
namespace {

void check_places(int size, Kind kind) {
  for_each_precision([&]<class Real>(Real /*type*/) {
    // The batch takes several groups, and more than the scratch holds.
    constexpr std::size_t batch = 37;
    const OnGpu<Real> basis(size, {.eps = 1e-3, .kind = kind});
    const auto check = [&](std::size_t length, std::size_t out_length, const auto& transform) {
      const Values item = white_noise(length, 1, kind);
      const Values alone = transform(item);
      Values all;
      for (std::size_t i = 0; i < batch; ++i)
        append(all, i % 5 == 3 ? Values(length, not_a_number) : item);
      const Values results = transform(all);
      for (std::size_t i = 0; i < batch; ++i)
        EXPECT_EQ(part(results, i, out_length) == alone, i % 5 != 3) << i;
    };
    check(pixels(basis), basis.count(),
          [&](const Values& images) { return analyzed(basis, images); });
    check(basis.count(), pixels(basis),
          [&](const Values& rows) { return synthesized(basis, rows); });
  });
}

TEST(Kernels, GiveTheSameBitsAtAnyPlaceAndBesideNaN) {
  check_places(9, Kind::real);
  check_places(6, Kind::complex);
}

/// The arrays of one analysis on the GPU.
struct Job {
  Job(Gpu& gpu, const OnGpu<float>& basis, std::size_t batch, int seed) {
    const Values noise = white_noise(batch * pixels(basis), seed);
    std::vector<float> pixels = narrowed<float>(noise);
    std::vector<float> blank(batch * basis.count(), not_a_number);
    expected = narrowed<float>(analyzed(basis, noise));
    images = gpu.copy_of(as_images(basis, pixels));
    coefficients = gpu.copy_of(as_rows(basis, blank));
  }

  View<float, 3> images;
  View<float, 2> coefficients;
  std::vector<float> expected;
};

TEST(Sweep, TuningChangesNoBit) {
  const OnGpu<float> basis(70);
  Gpu gpu;
  const Job job(gpu, basis, 70, 1);
  std::vector<float> first;
  for (const detail::cuda::Tuning& tuning :
       {detail::cuda::Tuning{.scratch_bytes = 0, .ring_bytes = 0, .fewest_blocks = 0},
        {.scratch_bytes = 32 << 20, .ring_bytes = 1 << 20, .fewest_blocks = 1000}}) {
    const auto transform = checked_transform<float>(basis, tuning, gpu.device);
    transform->analyze(job.images, job.coefficients, nullptr);
    EXPECT_EQ(gpu.contents(job.coefficients), job.expected);
    const View<float, 3> back(gpu.memory.allocate<float>(job.images.size()), job.images.shape());
    transform->synthesize(job.coefficients, back, nullptr);
    if (first.empty()) first = gpu.contents(back);
    EXPECT_EQ(gpu.contents(back), first);
  }
}

TEST(Kernels, StreamsAndThreadsShareABasis) {
  const OnGpu<float> basis(8);
  Gpu gpu;
  const std::array jobs = {Job(gpu, basis, 33, 1), Job(gpu, basis, 33, 2), Job(gpu, basis, 2, 3)};
  const std::array streams = {gpu.new_stream(), gpu.new_stream(), Stream{}};
  // These threads have no current device.
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < jobs.size(); ++i)
    threads.emplace_back(
        [&, i] { basis.on_gpu.analyze(jobs[i].images, jobs[i].coefficients, streams[i]); });
  for (std::thread& thread : threads) thread.join();
  for (std::size_t i = 0; i < jobs.size(); ++i)
    EXPECT_EQ(gpu.contents(jobs[i].coefficients, streams[i]), jobs[i].expected);
}

TEST(Kernels, AGraphReplaysBesideOtherCalls) {
  const OnGpu<float> basis(8);
  Gpu gpu;
  const Job captured(gpu, basis, 33, 1);
  const Job other(gpu, basis, 33, 2);
  const std::array streams = {gpu.new_stream(), gpu.new_stream(), gpu.new_stream()};
  const Graph graph(gpu, streams[0], [&] {
    basis.on_gpu.analyze(captured.images, captured.coefficients, streams[0]);
  });
  EXPECT_TRUE(std::isnan(gpu.contents(captured.coefficients, streams[0])[0]));
  for (int round = 0; round < 2; ++round) {
    basis.on_gpu.analyze(other.images, other.coefficients, streams[2]);
    graph.replay(streams[1]);
  }
  EXPECT_EQ(gpu.contents(captured.coefficients, streams[1]), captured.expected);
  EXPECT_EQ(gpu.contents(other.coefficients, streams[2]), other.expected);
}

// A capture fails if anything allocates or waits.
TEST(Sweep, AGraphCapturesEveryCallButExpand) {
  const OnGpu<float> host(12);
  const cuda::Basis<float>& basis = host.on_gpu;
  Gpu gpu;
  const Stream stream = gpu.new_stream();
  const Job direct(gpu, host, 40, 1);
  const Job captured(gpu, host, 40, 1);
  const std::span<const double> angle(gpu.memory.upload(std::vector{0.5}), 1);
  const View<const float, 2> filter(
      gpu.memory.upload(host.multipliers([](double f) { return 1 - f; })), {1, host.count()});
  const View<std::complex<float>, 2> alpha(
      gpu.memory.allocate<std::complex<float>>(direct.coefficients.size()),
      direct.coefficients.shape());
  const std::span outcomes(gpu.memory.upload(std::vector<Convergence>(40)), 40);
  const auto chain = [&](const Job& job) {
    const View<float, 2> c = job.coefficients;
    basis.analyze(job.images, c, stream);
    basis.rotate(c, angle, c, stream);
    basis.rotation_rate(c, c, stream);
    basis.reflect(c, c, stream);
    basis.lowpass(c, 15, c, stream);
    basis.convolve(c, filter, c, stream);
    basis.to_complex(c, alpha, stream);
    basis.to_real(alpha, c, stream);
    basis.synthesize(c, job.images, stream);
    basis.expand_async(job.images, c, outcomes, {.max_iterations = 12}, stream);
  };
  const Graph graph(gpu, stream, [&] {
    chain(captured);
    expect_rejection([&] { basis.expand(captured.images, captured.coefficients, {}, stream); },
                     {"graph", "expand_async"});
  });
  graph.replay(stream);
  EXPECT_TRUE(gpu.device.download(outcomes.data(), 40, stream)[39].converged);
  chain(direct);
  EXPECT_EQ(gpu.contents(captured.coefficients, stream), gpu.contents(direct.coefficients, stream));
}

TEST(Emulated, CallsNeitherAllocateNorWaitAndMemoryIsAsStated) {
  const emulator::Controls& driver = emulated_driver();
  {
    constexpr std::size_t limit = 2 << 20;
    const OnGpu<float> basis(12, {}, {.scratch_bytes = limit});
    EXPECT_LE(basis.on_gpu.scratch_bytes(), limit);
    EXPECT_EQ(basis.on_gpu.table_bytes() + basis.on_gpu.scratch_bytes(),
              static_cast<std::size_t>(driver.bytes_in_use));
    Gpu gpu;
    const Job job(gpu, basis, 500, 1);
    const emulator::Controls before = driver;
    basis.on_gpu.analyze(job.images, job.coefficients);
    EXPECT_LE(before.launches + 10, driver.launches);
    EXPECT_EQ(driver.allocations, before.allocations);
    EXPECT_EQ(driver.waits, before.waits);
  }
  EXPECT_EQ(driver.bytes_in_use, 0);
}

TEST(Kernels, AGraphKeepsItsBasisAndBearsTheEndOfAnother) {
  Gpu gpu;
  std::optional<OnGpu<float>> basis(std::in_place, 8);
  std::optional<OnGpu<float>> unrelated(std::in_place, 6);
  const Job job(gpu, *basis, 3, 1);
  const Stream stream = gpu.new_stream();
  const Graph graph(gpu, stream, [&] {
    basis->on_gpu.analyze(job.images, job.coefficients, stream);
    unrelated.reset();
  });
  basis.reset();
  // This one would take the memory of the first, if that were free.
  basis.emplace(9);
  graph.replay(stream);
  EXPECT_EQ(gpu.contents(job.coefficients, stream), job.expected);
}

TEST(Emulated, MemoryIsFreedWhenTheBasisAndItsGraphHaveBothEnded) {
  const emulator::Controls& driver = emulated_driver();
  for (const bool graph_ends_first : {true, false}) {
    {
      Gpu gpu;
      std::optional<OnGpu<float>> basis(std::in_place, 8);
      const Job job(gpu, *basis, 1, 1);
      const Stream stream = gpu.new_stream();
      const Graph graph(gpu, stream,
                        [&] { basis->on_gpu.reflect(job.coefficients, job.coefficients, stream); });
      if (!graph_ends_first) basis.reset();
    }
    EXPECT_EQ(driver.bytes_in_use == 0, graph_ends_first);
  }
  const cuda::Basis<float> next(6, {}, least_scratch);
  EXPECT_EQ(static_cast<std::size_t>(driver.bytes_in_use),
            next.table_bytes() + next.scratch_bytes());
}

TEST(Kernels, ABasisMayEndBeforeItsWork) {
  Gpu gpu;
  std::optional<OnGpu<float>> basis(std::in_place, 8);
  const Job job(gpu, *basis, 3, 1);
  const Stream stream = gpu.new_stream();
  basis->on_gpu.analyze(job.images, job.coefficients, stream);
  basis.reset();
  EXPECT_EQ(gpu.contents(job.coefficients, stream), job.expected);
}

}  // namespace
}  // namespace fdht::test
