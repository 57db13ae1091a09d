#include "job/pipeline.hpp"

#include <algorithm>
#include <future>

#include "support/buffer.hpp"
#include "support/finite.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

std::size_t batch_size(std::size_t item_bytes, int threads) {
  constexpr std::size_t mebibyte = 1 << 20;
  const auto items_in = [&](std::size_t bytes) {
    return std::max<std::size_t>(1, bytes / item_bytes);
  };
  const std::size_t unit =
      std::min(items_in(16 * mebibyte), std::max<std::size_t>(4, items_in(8 * mebibyte)));
  if (threads == 1) return unit;
  // A batch must repay starting the threads and waiting for the last, and give each an item.
  const std::size_t wanted = std::max<std::size_t>(
      threads, items_in(std::max(32, 4 * std::min(threads, 1024)) * mebibyte));
  const std::size_t most = std::max<std::size_t>(1, items_in(256 * mebibyte) / unit);
  return unit * std::min(most, divide_up(wanted, unit));
}

template <class Real>
void Pipeline<Real>::run(const Reporter& reporter, std::string_view stage) const {
  const std::size_t item_bytes = std::max(in_values, out_values) * sizeof(Real);
  const std::size_t size = std::min(count, batch_size(item_bytes, threads));
  // Nothing is computed while the first batch is read, so it is small.
  const std::size_t opening = std::min(count, batch_size(item_bytes, 1));
  const std::size_t batches = 1 + divide_up(count - opening, size);
  Buffer<Real> ins(2 * size * in_values);
  Buffer<Real> outs(2 * size * out_values);
  const auto batch = [&](std::size_t i) {
    const std::size_t first = i == 0 ? 0 : opening + (i - 1) * size;
    return Batch{first, i == 0 ? opening : std::min(size, count - first),
                 ins.data() + i % 2 * size * in_values, outs.data() + i % 2 * size * out_values};
  };
  const auto write = [&](const Batch& done) {
    if (writer == nullptr || out_values == 0) return;
    // The operating system takes longer writes at a lower cost for each byte.
    const std::size_t piece = 4 * items_in_cache(out_values * sizeof(Real));
    for (std::size_t i = 0; i < done.count; i += piece) {
      const std::span<const Real> values(done.out + i * out_values,
                                         std::min(piece, done.count - i) * out_values);
      if (const std::size_t bad = first_not_finite(values.data(), values.size());
          bad < values.size()) {
        throw DataError(text("the result for image ", done.first + i + bad / out_values + 1,
                             " overflows; scale the images down, or pass `dtype=float64`"));
      }
      writer->append(values);
    }
  };
  const auto beside = [](bool needed, const std::function<void()>& task) {
    return needed ? std::async(std::launch::async, task) : std::future<void>();
  };

  reporter.progress(stage, 0, count);
  read(batch(0));
  for (std::size_t i = 0; i < batches; ++i) {
    std::future<void> reading = beside(i + 1 < batches, [&] { read(batch(i + 1)); });
    std::future<void> writing = beside(i > 0 && writer != nullptr, [&] { write(batch(i - 1)); });
    compute(batch(i));
    if (reading.valid()) reading.get();
    if (writing.valid()) writing.get();
    reporter.progress(stage, batch(i).first + batch(i).count, count);
  }
  write(batch(batches - 1));
}

template struct Pipeline<float>;
template struct Pipeline<double>;

}  // namespace fdht::detail
