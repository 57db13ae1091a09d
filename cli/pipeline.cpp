#include "pipeline.hpp"

#include <algorithm>
#include <condition_variable>
#include <future>
#include <mutex>

#include "support/buffer.hpp"
#include "support/finite.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::cli {
namespace {

/// Several items for each thread, in a few megabytes.
std::size_t batch_size(std::size_t item_bytes, int threads) {
  constexpr std::size_t usual_bytes = 8 << 20;
  constexpr std::size_t most_bytes = 16 << 20;
  const std::size_t wanted = std::max(usual_bytes / item_bytes, std::size_t{4} * threads);
  return std::clamp<std::size_t>(most_bytes / item_bytes, 1, wanted);
}

/// Limits how many steps run at once.
class Seats {
 public:
  explicit Seats(int count) : free_(count) {}

  void take(const std::function<void()>& step) {
    std::unique_lock lock(mutex_);
    freed_.wait(lock, [&] { return free_ > 0; });
    --free_;
    lock.unlock();
    const auto leave = [](Seats* seats) {
      const std::lock_guard relock(seats->mutex_);
      ++seats->free_;
      seats->freed_.notify_one();
    };
    const std::unique_ptr<Seats, decltype(leave)> seat(this, leave);
    step();
  }

 private:
  std::mutex mutex_;
  std::condition_variable freed_;
  int free_;
};

/// Lets numbered steps run one at a time, in their order.
class Turns {
 public:
  /// False if the turn will never come.
  bool take(std::size_t number, const std::function<void()>& step) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return next_ == number || cancelled_; });
    if (cancelled_) return false;
    step();
    ++next_;
    changed_.notify_all();
    return true;
  }

  void cancel() {
    const std::lock_guard lock(mutex_);
    cancelled_ = true;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t next_ = 0;
  bool cancelled_ = false;
};

}  // namespace

template <class Real>
void Pipeline<Real>::write(const Batch& batch) const {
  if (writer == nullptr) return;
  const std::span<const Real> values(batch.out, batch.count * out_values);
  if (const std::size_t bad = detail::first_not_finite(values.data(), values.size());
      bad < values.size()) {
    throw io::DataError(io::text("the result for image ", batch.first + bad / out_values + 1,
                                 " overflows; scale the images down, or pass --dtype float64"));
  }
  writer->append(values);
}

template <class Real>
void Pipeline<Real>::run_side_by_side(const Console& console, const std::string& label) const {
  const std::size_t size =
      detail::divide_up<std::size_t>(1 << 19, std::max(in_values, out_values) * sizeof(Real));
  const int workers = threads + 1;  // The spare one computes while another waits for its turn.
  std::vector<detail::Buffer<Real>> buffers(workers);
  Progress progress(console, label, count);
  Turns reading;
  Turns writing;
  Seats computing(threads);
  detail::parallel_for(detail::divide_up(count, size), workers, [&](std::size_t i, int worker) {
    try {
      buffers[worker].resize(size * (in_values + out_values));
      Real* const in = buffers[worker].data();
      const Batch batch{i * size, std::min(size, count - i * size), in, in + size * in_values};
      if (!reading.take(i, [&] { read(batch); })) return;
      computing.take([&] { compute(batch); });
      writing.take(i, [&] {
        write(batch);
        progress.update(batch.first + batch.count);
      });
    } catch (...) {
      reading.cancel();
      writing.cancel();
      throw;
    }
  });
}

template <class Real>
void Pipeline<Real>::run(const Console& console, const std::string& label) const {
  const std::size_t size =
      std::min(count, batch_size(std::max(in_values, out_values) * sizeof(Real), threads));
  const std::size_t batches = detail::divide_up(count, size);
  detail::Buffer<Real> ins(2 * size * in_values);
  detail::Buffer<Real> outs(2 * size * out_values);
  const auto batch = [&](std::size_t i) {
    return Batch{i * size, std::min(size, count - i * size), ins.data() + i % 2 * size * in_values,
                 outs.data() + i % 2 * size * out_values};
  };

  Progress progress(console, label, count);
  read(batch(0));
  for (std::size_t i = 0; i < batches; ++i) {
    std::future<void> reading = std::async(std::launch::async, [&] {
      if (i + 1 < batches) read(batch(i + 1));
    });
    std::future<void> writing = std::async(std::launch::async, [&] {
      if (i > 0) write(batch(i - 1));
    });
    compute(batch(i));
    reading.get();
    writing.get();
    progress.update(batch(i).first + batch(i).count);
  }
  write(batch(batches - 1));
}

template struct Pipeline<float>;
template struct Pipeline<double>;

}  // namespace fdht::cli
