// Each thread of a block is a fiber with its own stack, which a barrier suspends until all have
// arrived. ThreadSanitizer takes each fiber for a thread, and is told of no order between them but
// the barriers. Two workers run blocks side by side, with no order between them at all.
//
// This file is compiled without ThreadSanitizer's checks, which would report the scheduler itself.
#include "blocks.hpp"

#include <ucontext.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <memory>
#include <numeric>
#include <random>
#include <thread>
#include <utility>
#include <vector>

#include "cuda/kernels/thread.hpp"

// These exist only when a sanitizer's runtime is linked.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __tsan_release(void* address);
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom,
                                                  std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** bottom,
                                                   std::size_t* size);
}
// NOLINTEND(readability-identifier-naming)

namespace fdht::emulator {
namespace {

void announce(char& signal) {
  if (__tsan_release != nullptr) __tsan_release(&signal);
}

void observe(char& signal) {
  if (__tsan_acquire != nullptr) __tsan_acquire(&signal);
}

struct Fiber {
  std::unique_ptr<ucontext_t> entry;  // This is null for the scheduler.
  void* resumption[5] = {};           // This is set once the fiber has run.
  void* for_tsan = nullptr;
  const void* stack = nullptr;
  std::size_t stack_bytes = 0;
  std::unique_ptr<char[]> own_stack;
  bool has_returned = false;
};

// swapcontext would make a system call in every switch, and take most of the time.
[[noreturn, gnu::noinline]] void resume(Fiber& fiber) {
  if (fiber.resumption[1] == nullptr) setcontext(fiber.entry.get());
  __builtin_longjmp(fiber.resumption, 1);
}

[[gnu::noinline]] void switch_fibers(Fiber& from, Fiber& to) {
  constexpr unsigned implies_no_order = 1;
  void* fake_stack = nullptr;
  if (__sanitizer_start_switch_fiber != nullptr)
    __sanitizer_start_switch_fiber(&fake_stack, to.stack, to.stack_bytes);
  if (__tsan_switch_to_fiber != nullptr) __tsan_switch_to_fiber(to.for_tsan, implies_no_order);
  if (__builtin_setjmp(from.resumption) == 0) resume(to);
  // A thread's fiber is resumed by the scheduler, and learns here where the scheduler's stack is.
  if (__sanitizer_finish_switch_fiber != nullptr)
    __sanitizer_finish_switch_fiber(fake_stack, &to.stack, &to.stack_bytes);
}

struct Launch {
  const Kernel& kernel;
  const void* arguments;
  unsigned threads, shared_bytes;
};

class Worker;
thread_local Worker* worker = nullptr;

class Worker {
 public:
  void run(const Launch& launch, const std::vector<unsigned>& blocks, std::size_t first,
           std::size_t step) {
    worker = this;
    launch_ = &launch;
    thread_count = launch.threads;
    if (__tsan_get_current_fiber != nullptr) scheduler_.for_tsan = __tsan_get_current_fiber();
    while (fibers_.size() < launch.threads) add_fiber();
    order_.resize(launch.threads);
    std::iota(order_.begin(), order_.end(), 0);
    for (std::size_t i = first; i < blocks.size(); i += step) run_block(blocks[i]);
  }

  void barrier() {
    // Successive barriers use different signals, so a thread that has run ahead is not observed.
    char& signal = arrivals_[barriers_ % 2];
    announce(signal);
    switch_fibers(fibers_[thread], scheduler_);
    observe(signal);
  }

  unsigned block = 0, thread = 0, thread_count = 0;
  void* shared = nullptr;

 private:
  void add_fiber() {
    constexpr std::size_t stack_bytes = 64 << 10;
    Fiber& fiber = fibers_.emplace_back();
    fiber.own_stack.reset(new char[stack_bytes]);  // NOLINT(modernize-make-unique)
    fiber.stack = fiber.own_stack.get();
    fiber.stack_bytes = stack_bytes;
    fiber.entry = std::make_unique<ucontext_t>();
    getcontext(fiber.entry.get());
    fiber.entry->uc_stack = {fiber.own_stack.get(), 0, stack_bytes};
    makecontext(
        fiber.entry.get(), [] { worker->serve(); }, 0);
    if (__tsan_create_fiber != nullptr) fiber.for_tsan = __tsan_create_fiber(0);
  }

  /// A fiber is the same thread of one block after another.
  [[noreturn]] void serve() {
    if (__sanitizer_finish_switch_fiber != nullptr)
      __sanitizer_finish_switch_fiber(nullptr, &scheduler_.stack, &scheduler_.stack_bytes);
    for (Fiber& own = fibers_[thread];;) {
      observe(start_);
      launch_->kernel.body(launch_->arguments);
      announce(end_);
      own.has_returned = true;
      switch_fibers(own, scheduler_);
    }
  }

  void run_block(unsigned index) {
    block = index;
    shared = std::malloc(launch_->shared_bytes);
    std::memset(shared, 0xff, launch_->shared_bytes);
    announce(start_);
    unsigned returned = 0;
    for (barriers_ = 0; returned == 0; ++barriers_) {
      std::ranges::shuffle(order_, random_);
      for (const unsigned next : order_) {
        thread = next;
        switch_fibers(scheduler_, fibers_[next]);
        returned += std::exchange(fibers_[next].has_returned, false) ? 1 : 0;
      }
    }
    if (returned != thread_count) {
      std::fprintf(stderr, "%s: %u of %u threads left out a barrier\n", launch_->kernel.name.data(),
                   returned, thread_count);
      std::abort();
    }
    observe(end_);
    std::free(shared);
  }

  const Launch* launch_ = nullptr;
  Fiber scheduler_;
  std::deque<Fiber> fibers_;
  std::vector<unsigned> order_;
  std::minstd_rand random_;
  unsigned barriers_ = 0;
  // Only the addresses of these matter.
  alignas(8) char start_ = 0;
  alignas(8) char end_ = 0;
  alignas(8) std::array<char, 2> arrivals_{};
};

}  // namespace

void run_blocks(const Kernel& kernel, const void* arguments, unsigned blocks, unsigned threads,
                unsigned shared_bytes) {
  // The fibers never end, so their stacks are never freed.
  static auto& workers = *new std::array<Worker, 2>;
  static std::minstd_rand random;
  std::vector<unsigned> order(blocks);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, random);
  const Launch launch{kernel, arguments, threads, shared_bytes};
  std::thread second([&] { workers[1].run(launch, order, 1, 2); });
  workers[0].run(launch, order, 0, 2);
  second.join();
}

}  // namespace fdht::emulator

namespace fdht::detail::cuda {

int thread_index() { return static_cast<int>(emulator::worker->thread); }
int thread_count() { return static_cast<int>(emulator::worker->thread_count); }
unsigned block_index() { return emulator::worker->block; }
void barrier() { emulator::worker->barrier(); }
void* shared_memory() { return emulator::worker->shared; }

}  // namespace fdht::detail::cuda
