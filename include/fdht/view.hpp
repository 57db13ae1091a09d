/// \file
/// How arrays are passed.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace fdht {

/// Contiguous values with a shape, last index fastest. A view does not own its values.
/// They need no special alignment.
///
/// ```cpp
/// std::vector<float> pixels(count * 64 * 64);
/// fdht::View<float, 3> images(pixels, {count, 64, 64});
/// ```
template <class T, std::size_t Rank>
class View {
 public:
  /// The extent of each axis.
  using Shape = std::array<std::size_t, Rank>;

  /// An empty view. As an optional argument, it means that none is given.
  View() = default;
  /// `data` must hold as many values as the shape.
  View(T* data, const Shape& shape) : data_(data), shape_(shape) {}

  /// Throws std::invalid_argument unless `values` has as many elements as the shape.
  View(std::span<T> values, const Shape& shape) : View(values.data(), shape) {
    if (values.size() != size()) {
      throw std::invalid_argument("View: the shape needs " + std::to_string(size()) +
                                  " values, but the buffer holds " + std::to_string(values.size()));
    }
  }

  /// A writable view converts to a read-only one.
  template <class Writable, class = std::enable_if_t<std::is_same_v<const Writable, T>>>
  View(const View<Writable, Rank>& other) : View(other.data(), other.shape()) {}

  /// The first value.
  T* data() const { return data_; }
  /// The extents of all axes, or of one.
  const Shape& shape() const { return shape_; }
  std::size_t shape(std::size_t axis) const { return shape_[axis]; }
  /// The number of values.
  std::size_t size() const { return shape_[0] * item_size(); }
  /// The first value, for a loop over all values.
  T* begin() const { return data_; }
  /// Just past the last value.
  T* end() const { return data_ + size(); }

  /// The values of one item along the first axis: an image, or its coefficients.
  std::span<T> operator[](std::size_t item) const {
    return {data_ + item * item_size(), item_size()};
  }

  /// `count` items along the first axis, from `first` on.
  View slice(std::size_t first, std::size_t count) const {
    Shape shape = shape_;
    shape[0] = count;
    return {data_ + first * item_size(), shape};
  }

 private:
  std::size_t item_size() const {
    std::size_t product = 1;
    for (std::size_t axis = 1; axis < Rank; ++axis) product *= shape_[axis];
    return product;
  }

  T* data_ = nullptr;
  Shape shape_{};
};

}  // namespace fdht
