// Converts between NumPy's arrays and views. The Python package has set each array's type and
// layout.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>

#include <span>
#include <vector>

#include "fdht/align.hpp"
#include "fdht/images.hpp"
#include "fdht/view.hpp"

namespace fdht::python {

namespace nb = nanobind;

template <class T, std::size_t Rank>
using Array = nb::ndarray<T, nb::ndim<Rank>, nb::c_contig, nb::device::cpu>;

template <class T, ssize_t... Axes, class... Rest>
View<T, sizeof...(Axes)> view(const nb::ndarray<T, nb::shape<Axes...>, Rest...>& array) {
  std::array<std::size_t, sizeof...(Axes)> shape;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) shape[axis] = array.shape(axis);
  return {array.data(), shape};
}

template <class T>
std::span<T> span(const Array<T, 1>& array) {
  return {array.data(), array.size()};
}

/// Reads each row of an array of doubles as one Record.
template <class Record, class Doubles>
std::span<const Record> records(const Doubles& array) {
  if (array.size() * sizeof(double) != array.shape(0) * sizeof(Record))
    throw std::logic_error("a record has the wrong width");
  return {reinterpret_cast<const Record*>(array.data()), array.shape(0)};
}

/// Hands the values to NumPy, with no copy.
template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values) {
  auto* const owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(
      owned, [](void* pointer) noexcept { delete static_cast<std::vector<T>*>(pointer); });
  owned->reserve(1);  // An empty array still needs an address.
  return {owned->data(), {owned->size()}, owner};
}

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::span<const T> values) {
  return to_numpy(std::vector<T>(values.begin(), values.end()));
}

/// Each row is (angle, reflected, score).
inline nb::ndarray<nb::numpy, double> to_table(const std::vector<Alignment>& alignments) {
  std::vector<double> table;
  for (const Alignment& found : alignments)
    table.insert(table.end(), {found.angle, found.reflected ? 1.0 : 0.0, found.score});
  return to_numpy(std::move(table));
}

/// Each row is (iterations, residual, converged).
inline nb::ndarray<nb::numpy, double> to_table(const std::vector<Convergence>& results) {
  std::vector<double> table;
  for (const Convergence& result : results)
    table.insert(table.end(),
                 {1.0 * result.iterations, result.residual, result.converged ? 1.0 : 0.0});
  return to_numpy(std::move(table));
}

/// Each row is (rows, columns).
inline nb::ndarray<nb::numpy, double> to_table(const std::vector<Offset>& offsets) {
  std::vector<double> table;
  for (const Offset& offset : offsets) table.insert(table.end(), {offset.rows, offset.columns});
  return to_numpy(std::move(table));
}

/// One image or its coefficients, read through the buffer protocol. That is microseconds quicker
/// than an Array.
class Item {
 public:
  Item(nb::handle object, int flags) {
    if (PyObject_GetBuffer(object.ptr(), &buffer_, flags) != 0) throw nb::python_error();
  }
  Item(const Item&) = delete;
  Item& operator=(const Item&) = delete;
  ~Item() { PyBuffer_Release(&buffer_); }

  template <class T>
  std::span<T> values() const {
    return {static_cast<T*>(buffer_.buf), buffer_.len / sizeof(T)};
  }

 private:
  Py_buffer buffer_{};
};

using Release = nb::call_guard<nb::gil_scoped_release>;

/// Runs `work` while other Python threads may run.
template <class Work>
auto unlocked(const Work& work) {
  const nb::gil_scoped_release release;
  return work();
}

}  // namespace fdht::python
