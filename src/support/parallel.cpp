#include "support/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <exception>
#include <thread>
#include <vector>

namespace fdht::detail {
namespace {

int available_cpus() {
#ifdef __linux__
  std::vector<cpu_set_t> mask(16);  // One set holds only 1024 CPUs.
  const std::size_t bytes = mask.size() * sizeof(cpu_set_t);
  if (sched_getaffinity(0, bytes, mask.data()) == 0) return CPU_COUNT_S(bytes, mask.data());
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

thread_local double seconds_in_loops = 0;

}  // namespace

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

double thread_seconds_in_loops() { return seconds_in_loops; }

int default_threads() {
  int threads = available_cpus();
  for (const char* name : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}) {
    int limit = 0;
    if (const char* const value = std::getenv(name))
      std::from_chars(value, value + std::strlen(value), limit);
    if (limit > 0) threads = std::min(threads, limit);
  }
  return threads;
}

int threads_worth_starting(double nanoseconds, int threads) {
  constexpr double least_share = 200e3;  // In ns: several times the cost of starting a thread.
  return static_cast<int>(std::clamp(nanoseconds / least_share, 1.0, static_cast<double>(threads)));
}

void run_on_threads(std::size_t count, int threads,
                    const std::function<void(std::size_t, int)>& task) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  const auto work = [&](int worker) {
    try {
      for (std::size_t index = next++; index < count; index = next++) task(index, worker);
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };

  // Each thread starts two more, so that starting many is not itself a serial step.
  const int workers = static_cast<int>(std::min<std::size_t>(threads, count));
  const std::function<void(int)> lead = [&](int worker) {
    std::array<std::thread, 2> helpers;
    try {
      for (int i = 0; i < 2 && 2 * worker + 1 + i < workers; ++i)
        helpers[i] = std::thread(std::cref(lead), 2 * worker + 1 + i);
    } catch (const std::exception&) {
      // The system has no more threads to give; those that started share the work.
    }
    const double start = thread_seconds();
    work(worker);
    seconds_in_loops += thread_seconds() - start;
    for (std::thread& helper : helpers) {
      if (helper.joinable()) helper.join();
    }
  };
  lead(0);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fdht::detail
