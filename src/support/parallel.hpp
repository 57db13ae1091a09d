// Threads live for one loop. With no pool, there is nothing for fork to break.
#pragma once

#include <cstddef>
#include <functional>

namespace fdht::detail {

/// Returns the number of CPUs in this process's affinity mask, or fewer if OMP_NUM_THREADS or
/// SLURM_CPUS_PER_TASK says so.
int default_threads();

/// Returns as many of `threads` as are worth starting for this many nanoseconds of work.
int threads_worth_starting(double nanoseconds, int threads);

/// Returns the threads worth starting for a simple pass over this many rows of coefficients.
template <class AnyBasis>
int threads_for_rows(const AnyBasis& basis, std::size_t rows) {
  constexpr double nanoseconds_per_coefficient = 2;  // A rough estimate.
  return threads_worth_starting(
      nanoseconds_per_coefficient * static_cast<double>(rows * basis.count()),
      *basis.options().threads);
}

/// These return this thread's CPU time, and the part of it that went into parallel loops. The rest
/// is serial, which the benchmark reports.
double thread_seconds();
double thread_seconds_in_loops();

void run_on_threads(std::size_t count, int threads,
                    const std::function<void(std::size_t, int)>& task);

/// Calls task(index, worker) for each index below `count`, handing indices out in rising order.
/// Calls that share a worker number, which is below `threads`, never overlap.
/// The first exception stops the loop and is rethrown.
template <class Task>
void parallel_for(std::size_t count, int threads, const Task& task) {
  if (threads > 1 && count > 1) return run_on_threads(count, threads, task);
  for (std::size_t index = 0; index < count; ++index) task(index, 0);
}

/// Calls body(begin, end) on consecutive pieces of [0, count).
template <class Body>
void parallel_ranges(std::size_t count, int threads, const Body& body) {
  parallel_for(threads, threads, [&](std::size_t piece, int /*worker*/) {
    body(count * piece / threads, count * (piece + 1) / threads);
  });
}

}  // namespace fdht::detail
