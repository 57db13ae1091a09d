// Each failure gets a clear error, and leaves the basis usable.
#include <sys/wait.h>
#include <unistd.h>

#include "on_gpu.hpp"

namespace fdht::test {
namespace {

using cuda::Error;
using detail::cuda::Driver;

void build() { OnGpu<float>(6); }

/// A small basis, with arrays for two images.
struct Fixture {
  void expect_usable() const {
    basis.analyze(images, coefficients);
    EXPECT_LE(relative_error(part(widened(gpu.contents(coefficients)), 1, basis.count()),
                             Oracle(6).analyze(part(noise, 1, 36))),
              1e-5);
  }

  cuda::Basis<float> basis{6, {}, least_scratch};
  Gpu gpu;
  Values noise = white_noise(72, 1);
  View<float, 3> images{gpu.memory.upload(narrowed<float>(noise)), {2, 6, 6}};
  View<float, 2> coefficients{gpu.memory.allocate<float>(2 * basis.count()), {2, basis.count()}};
};

TEST(Kernels, BadArgumentsAreRefused) {
  Fixture given;
  const cuda::Basis<float>& basis = given.basis;
  const View<float, 3> images = given.images;
  const View<float, 2> c = given.coefficients;
  const View<std::complex<float>, 2> alpha(
      given.gpu.memory.allocate<std::complex<float>>(c.size() + 1), c.shape());
  const View<std::complex<float>, 2> askew(
      reinterpret_cast<std::complex<float>*>(reinterpret_cast<float*>(alpha.data()) + 1),
      c.shape());
  std::vector<float> on_host(72);
  const std::vector<double> angles(3);
  expect_rejection([&] { basis.analyze(images.slice(0, 1), c); }, {"analyze", "shape"});
  expect_rejection([&] { basis.analyze(images, alpha); }, {"real kind"});
  expect_rejection([&] { basis.synthesize({images.data(), c.shape()}, images); }, {"overlaps"});
  expect_rejection(
      [&] {
        basis.analyze({on_host, images.shape()}, c);
      },
      {"the images are not in the memory of a GPU"});
  expect_rejection([&] { basis.rotate(c, angles, c); }, {"3 angles for 2 images"});
  expect_rejection([&] { basis.rotate(c, std::span(angles).first(2), c); },
                   {"the angles are not in the memory"});
  expect_rejection([&] { basis.convolve(c, c, c); }, {"overlaps"});
  expect_rejection([&] { basis.lowpass(c, not_a_number, c); }, {"bandlimit is nan"});
  expect_rejection([&] { basis.to_complex(c, askew); }, {"multiple of 8 bytes"});
  expect_rejection([&] { basis.expand(images, c, {.rtol = 0}); }, {"rtol is 0"});
  expect_rejection([&] { basis.expand_async(images, c, {}); }, {"the outcomes have shape (0)"});
  expect_rejection([] { cuda::Basis<float>(6, {}, {.device = 99}); }, {"device is 99"});

  basis.analyze({nullptr, {0, 6, 6}}, View<float, 2>(nullptr, {0, basis.count()}));
  basis.rotate(c.slice(0, 0), {}, c.slice(0, 0));
  EXPECT_TRUE(basis.expand(images.slice(0, 0), c.slice(0, 0)).empty());
  given.expect_usable();
}

TEST(Sweep, TooLargeABandlimitIsRefused) {
  expect_rejection([] { cuda::Basis<float>(1304, {.eps = 0.1, .max_order = 0}); },
                   {"above 2048", "use the CPU"});
}

TEST(Kernels, AForkedChildIsRefused) {
  std::optional<Fixture> given(std::in_place);
  std::cout.flush();
  const pid_t child = fork();
  if (child == 0) {
    expect_rejection<Error>([&] { given->basis.analyze(given->images, given->coefficients); },
                            {"forked", "spawn"});
    expect_rejection<Error>(build, {"forked"});
    // The child may also destroy what it has inherited.
    given.reset();
    std::cout.flush();
    _exit(testing::failures);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  given->expect_usable();
}

TEST(NoDriver, IsSaid) {
  if (dlopen("libcuda.so.1", RTLD_NOW) != nullptr) throw testing::Skipped{"there is a driver"};
  expect_rejection<Error>(build, {"driver cannot be loaded", "libcuda.so.1", "use the CPU"});
}

TEST(Emulated, ADriverThatCannotServeIsSaid) {
  emulator::Controls& driver = emulated_driver();
  const auto with = [](std::int64_t& control, int value, const std::vector<std::string>& phrases) {
    const std::int64_t usual = std::exchange(control, value);
    expect_rejection<Error>(build, phrases);
    control = usual;
  };
  with(driver.version, 11080, {"supports CUDA 11.8", "upgrade the driver"});
  with(driver.init_status, Driver::no_device, {"finds no GPU", "CUDA_VISIBLE_DEVICES"});
  with(driver.init_status, Driver::not_initialized, {"forked"});
  with(driver.load_status, Driver::no_binary_for_gpu, {"sm_70", "FDHT_CUDA_ARCHITECTURES"});
  with(driver.load_status, Driver::unsupported_ptx, {"upgrade the driver"});
  Fixture().expect_usable();
}

TEST(Emulated, TooLittleMemoryIsSaidAndNoneIsLost) {
  emulator::Controls& driver = emulated_driver();
  const Fixture given;
  const std::int64_t used = driver.bytes_in_use;
  // The memory runs out at a later step each time.
  for (const int spare : {0, 20 << 10, 200 << 10, 2 << 20}) {
    driver.memory_bytes = used + spare;
    expect_rejection<std::bad_alloc>([] { cuda::Basis<float>(24); },
                                     {"MiB more on GPU 0", "MiB free", "use the CPU"});
    EXPECT_EQ(driver.bytes_in_use, used);
  }
  given.expect_usable();
}

TEST(Emulated, TheSpreadingIsRefusedAsAWholeBeforeItIsFilled) {
  emulator::Controls& driver = emulated_driver();
  const Options options{.max_order = 0, .inner_radius = 3, .centre = {{31.2, 32}}};
  const std::size_t needed = cuda::Basis<float>(64, options, least_scratch).table_bytes();
  // This is room for the analysis, which would be uploaded first.
  driver.memory_bytes = driver.bytes_in_use + static_cast<std::int64_t>(needed * 3 / 4);
  const auto allocations_until_refusal = [&] {
    const std::int64_t before = driver.allocations;
    expect_rejection<std::bad_alloc>([&] { cuda::Basis<float>(64, options); }, {"MiB free"});
    return driver.allocations - before;
  };
  const std::int64_t with_much_room = allocations_until_refusal();
  driver.memory_bytes = driver.bytes_in_use + static_cast<std::int64_t>(needed / 10);
  EXPECT_EQ(allocations_until_refusal(), with_much_room);
}

TEST(Emulated, TooLittleSharedMemoryIsSaid) {
  emulated_driver().shared_bytes = 40 << 10;
  expect_rejection([] { cuda::Basis<double>(800, {.eps = 1e-14, .threads = 1}); },
                   {"shared memory", "has 40960"});
}

TEST(Emulated, ArraysAndStreamsOfAnotherDeviceAreRefused) {
  emulated_driver();
  const Fixture given;
  Gpu second(1);
  const View<float, 3> elsewhere(second.memory.upload(narrowed<float>(given.noise)), {2, 6, 6});
  expect_rejection([&] { given.basis.analyze(elsewhere, given.coefficients); },
                   {"are on GPU 1, but the basis is on GPU 0"});
  expect_rejection<Error>(
      [&] { given.basis.analyze(given.images, given.coefficients, second.new_stream()); },
      {"stream", "the basis's GPU"});
  given.expect_usable();
  // The call has left the caller's device current.
  EXPECT_EQ(cuda::Basis<float>(6, {}, least_scratch).device(), 1);
}

TEST(Emulated, ALaunchThatFailsLeavesTheBasisUsable) {
  emulator::Controls& driver = emulated_driver();
  const Fixture given;
  driver.launches_before_failure = 2;
  expect_rejection<Error>(
      [&] { given.basis.analyze(given.images, given.coefficients, given.gpu.new_stream()); },
      {"failed to start a kernel"});
  given.expect_usable();
}

TEST(Emulated, TheFirstUseCatchesAFaultInAnyKernel) {
  emulator::Controls& driver = emulated_driver();
#define FDHT_NAME(name, ...) #name,
  for (const char* name : {FDHT_KERNELS_OF(FDHT_NAME, float)}) {
    SCOPED_TRACE(name);
    driver.idle_kernel = name;
    expect_rejection<Error>(build, {"wrong results", "please report", "GPU 0"});
  }
  driver.idle_kernel = nullptr;
  Fixture().expect_usable();

  // Every later basis still checks its own transforms.
  driver.idle_kernel = "ring_synthesis_float";
  expect_rejection<Error>(build, {"synthesize differs"});
}

}  // namespace
}  // namespace fdht::test
