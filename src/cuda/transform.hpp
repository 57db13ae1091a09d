// What a basis holds on a GPU, and the calls on it. Their shapes have been checked.
#pragma once

#include <algorithm>
#include <initializer_list>

#include "cuda/graph_references.hpp"
#include "cuda/scratch.hpp"
#include "support/numbers.hpp"

namespace fdht::detail::cuda {

/// A batch of images or of coefficients in the caller's memory. A complex value is two reals.
template <class Real>
struct Batch {
  Batch(Real* values, std::size_t count, std::size_t length, bool is_complex)
      : values(values), count(count), length(length), is_complex(is_complex) {}

  template <class Scalar, std::size_t Rank>
  Batch(View<Scalar, Rank> view)
      : Batch(reinterpret_cast<Real*>(view.data()), view.shape(0), view[0].size(),
              detail::is_complex<std::remove_const_t<Scalar>>) {}

  /// Returns the number of reals in one value.
  int parts() const { return is_complex ? 2 : 1; }
  Batch slice(std::size_t first, std::size_t most) const {
    return {values + first * length * parts(), std::min(most, count - first), length, is_complex};
  }

  Real* values;
  std::size_t count, length;
  bool is_complex;
};

/// One of a call's arrays.
struct Operand {
  template <class Real>
  Operand(std::string_view name, Batch<Real> batch)
      : name(name),
        data(batch.values),
        is_empty(batch.count == 0),
        alignment(batch.parts() * sizeof(Real)) {}
  template <class T>
  Operand(std::string_view name, std::span<T> values)
      : name(name), data(values.data()), is_empty(values.empty()), alignment(alignof(T)) {}

  std::string_view name;
  const void* data;
  bool is_empty;
  std::size_t alignment;
};

/// Makes the device current for one call, and checks that its arrays are there. If a graph is
/// capturing the call, this also lets that graph keep the transform alive.
class Call {
 public:
  template <class AnyTransform>
  Call(std::string_view name, const AnyTransform& transform, Stream stream,
       std::initializer_list<Operand> operands)
      : scope_(transform.device), is_capturing_(transform.device.is_capturing(stream)) {
    const Device& device = transform.device;
    for (const Operand& operand : operands) {
      if (!operand.is_empty)
        device.check_memory(name, operand.name, operand.data, operand.alignment, is_capturing_);
    }
    if (is_capturing_) hold_for_graph(device.api, stream, transform.shared_from_this());
  }

  bool is_capturing() const { return is_capturing_; }

 private:
  Device::Scope scope_;
  bool is_capturing_;
};

template <class Real>
class Transform : public std::enable_shared_from_this<Transform<Real>> {
 public:
  using In = Batch<const Real>;
  using Out = Batch<Real>;

  /// The caller must hold a Device::Scope.
  Transform(const Settings& settings, const Tuning& tuning, const Device& device)
      : device(device),
        tuning(tuning),
        memory(device),
        tables(settings, tuning, device, memory),
        scratch(tables, tuning.scratch_bytes, device) {}

  void analyze(In images, Out coefficients, Stream stream) const;
  void synthesize(In coefficients, Out images, Stream stream) const;
  void convert_kind(In coefficients, Out out, Stream stream) const;

  /// Only a rotation has angles, and only a low-pass filter has a bandlimit.
  void map_pairs(PairOperator operation, In coefficients, Out out, Stream stream,
                 std::span<const double> angles = {}, double bandlimit = 0) const;
  void convolve(In coefficients, In multipliers, Out out, Stream stream) const;

  const Device& device;
  const Tuning tuning;
  Memory memory;
  const Tables<Real> tables;
  const Scratch<Real> scratch;
};

}  // namespace fdht::detail::cuda
