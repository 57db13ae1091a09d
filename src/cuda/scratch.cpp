#include "cuda/scratch.hpp"

#include <algorithm>

namespace fdht::detail::cuda {

template <class Real>
Scratch<Real>::Scratch(const Tables<Real>& tables, std::size_t most_bytes, const Device& device)
    : device_(device), memory_(device) {
  const auto packs = [](int rows) { return std::size_t{packs_in_row} * rows; };
  const std::size_t first = packs(std::max(tables.pixel_rows, tables.order_rows));
  const std::size_t vector = packs(tables.functions.length);
  const std::size_t transform_stride = first + std::max(packs(tables.sample_rows), vector);
  const std::size_t solver_stride = transform_stride + 4 * vector;
  const std::size_t segments = tables.class_starts.back();
  const std::size_t solver_state =
      lanes<Real> * (segments * sizeof(double) + sizeof(Progress) + sizeof(Outcome)) + sizeof(int);

  // A judgement: more groups than this would save no time, even at the smallest sizes.
  constexpr std::size_t most_groups = 256;
  const std::size_t solved = std::clamp<std::size_t>(
      most_bytes / (solver_stride * pack_bytes + solver_state), 1, most_groups);
  const std::size_t left = most_bytes - std::min(most_bytes, solved * solver_state);
  const std::size_t total =
      std::max(solved * solver_stride,
               std::min(left / pack_bytes / transform_stride, most_groups) * transform_stride);
  for_transforms = {static_cast<int>(std::min(total / transform_stride, most_groups)),
                    transform_stride};
  for_least_squares = {static_cast<int>(solved), solver_stride};

  pixels_or_orders = memory_.allocate<Pack<Real>>(total);
  samples_or_functions = pixels_or_orders + first;
  solution = pixels_or_orders + transform_stride;
  best = solution + vector;
  residual = best + vector;
  direction = residual + vector;
  sums = memory_.allocate<double>(solved * segments * lanes<Real>);
  progress = memory_.allocate<Progress>(solved * lanes<Real>);
  outcomes = memory_.allocate<Outcome>(solved * lanes<Real>);
  busy = memory_.allocate<int>(solved);

  const Driver& api = device.api;
  api.check(api.create_event(&last_turn_, Driver::event_without_timing), "make an event");
}

template <class Real>
Scratch<Real>::~Scratch() {
  if (!is_forked()) device_.api.destroy_event(last_turn_);
}

template <class Real>
Scratch<Real>::Turn::Turn(const Scratch& scratch, Stream stream, bool is_capturing)
    : scratch_(scratch), lock_(scratch.mutex_), stream_(stream), is_capturing_(is_capturing) {
  const Driver& api = scratch.device_.api;
  // An external wait or record becomes a node of the graph, and so happens in every replay.
  api.check(
      api.wait_for_event(stream, scratch.last_turn_, is_capturing ? Driver::wait_externally : 0),
      "accept the stream");
}

template <class Real>
Scratch<Real>::Turn::~Turn() noexcept(false) {  // NOLINT(bugprone-exception-escape)
  const Driver& api = scratch_.device_.api;
  const int status =
      api.record_event(scratch_.last_turn_, stream_, is_capturing_ ? Driver::record_externally : 0);
  if (std::uncaught_exceptions() == exceptions_) api.check(status, "accept the stream");
}

template class Scratch<float>;
template class Scratch<double>;

}  // namespace fdht::detail::cuda
