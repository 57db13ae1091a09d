// Shows that the emulator catches the faults which it is there for. emulator/kernels.cpp plants
// them.
#include <unistd.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <numeric>

#include "on_gpu.hpp"

namespace fdht::test {
namespace {

constexpr int blocks = 4;
constexpr int threads = 64;

/// Each block of the kernel should reverse its own part of 0, 1, 2 and so on.
bool reverses(const std::string& fault) {
  emulated_driver();
  Gpu gpu;
  const auto& api = gpu.device.api;
  std::vector<float> values(blocks * threads);
  std::iota(values.begin(), values.end(), 0.0F);
  float* copy = gpu.memory.upload(values);
  void* parameter = &copy;
  detail::cuda::Function function = nullptr;
  gpu.check(api.get_function(&function, nullptr, ("planted_" + fault).c_str()));
  gpu.check(api.launch(function, blocks, 1, 1, threads, 1, 1, threads * sizeof(float), nullptr,
                       &parameter, nullptr));
  for (auto first = values.begin(); first < values.end(); first += threads)
    std::reverse(first, first + threads);
  return gpu.device.download(copy, values.size(), nullptr) == values;
}

/// A report ends the process. So the test starts itself again, and reads what that process prints.
void expect_report(const std::string& test, const std::string& fault, const std::string& phrase) {
  if (std::getenv("FDHT_RUNS_THE_FAULT") != nullptr) return void(reverses(fault));
  setenv("FDHT_RUNS_THE_FAULT", "1", 1);
  const std::string command = "'" + std::filesystem::read_symlink("/proc/self/exe").string() +
                              "' Planted." + test + " 2>&1";
  std::FILE* const pipe = popen(command.c_str(), "r");
  std::string output;
  for (int letter = 0; (letter = std::fgetc(pipe)) != EOF;) output += static_cast<char>(letter);
  pclose(pipe);
  EXPECT_NE(output.find(phrase), std::string::npos) << output;
}

void require_sanitizer(const char* symbol, const std::string& name) {
  if (dlsym(RTLD_DEFAULT, symbol) == nullptr) throw testing::Skipped{"it needs " + name};
}

TEST(Planted, WithNoFaultItPasses) { EXPECT_TRUE(reverses("none")); }

TEST(Planted, MissingBarrierIsARace) {
  if (dlsym(RTLD_DEFAULT, "__tsan_init") == nullptr)
    return void(EXPECT_TRUE(!reverses("no_barrier")));
  expect_report("MissingBarrierIsARace", "no_barrier", "ThreadSanitizer: data race");
}

TEST(Planted, OverlappingBlocksAreARace) {
  require_sanitizer("__tsan_init", "ThreadSanitizer");
  expect_report("OverlappingBlocksAreARace", "blocks_overlap", "ThreadSanitizer: data race");
}

TEST(Planted, ReadPastAnArrayIsCaught) {
  require_sanitizer("__asan_init", "AddressSanitizer");
  expect_report("ReadPastAnArrayIsCaught", "past_the_array", "heap-buffer-overflow");
}

TEST(Planted, ReadPastSharedMemoryIsCaught) {
  require_sanitizer("__asan_init", "AddressSanitizer");
  expect_report("ReadPastSharedMemoryIsCaught", "past_shared_memory", "heap-buffer-overflow");
}

TEST(Planted, DivergentBarrierIsCaught) {
  expect_report("DivergentBarrierIsCaught", "divergent_barrier", "threads left out a barrier");
}

}  // namespace
}  // namespace fdht::test
