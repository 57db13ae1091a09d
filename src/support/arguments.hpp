// Checks a public call's arguments against its basis, before anything is written.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string_view>

#include "fdht/options.hpp"
#include "fdht/view.hpp"
#include "support/finite.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

/// Returns an image's entry of a per-image argument, which may have one entry for all.
template <class T>
const T& for_image(std::span<const T> values, std::size_t image) {
  return values[values.size() == 1 ? 0 : image];
}

template <class T>
const T* for_image(View<const T, 2> rows, std::size_t image) {
  return rows[rows.shape(0) == 1 ? 0 : image].data();
}

/// The checks of one call on `batch` images. Each throws std::invalid_argument in the name of
/// `call`.
class Check {
 public:
  Check(std::string_view call, std::size_t batch) : call_(call), batch_(batch) {}
  /// `item` is what per_image() calls one member of the batch.
  template <class AnyBasis>
  Check(std::string_view call, const AnyBasis& basis, std::size_t batch,
        std::string_view item = "image")
      : call_(call),
        batch_(batch),
        sides_(sides_of(basis)),
        functions_(basis.count()),
        kind_(basis.options().kind),
        item_(item) {}

  template <class Pixel>
  void images(View<Pixel, 3> values) const {
    shape("images", values.shape(), {batch_, sides_[0], sides_[1]});
  }

  template <class Voxel>
  void images(View<Voxel, 4> values) const {
    shape("volumes", values.shape(), {batch_, sides_[0], sides_[0], sides_[0]});
  }

  template <class Scalar>
  void rows(std::string_view name, View<Scalar, 2> values) const {
    shape(name, values.shape(), {batch_, functions_});
  }

  template <class Scalar>
  void coefficients(View<Scalar, 2> values) const {
    if (is_complex<Scalar> && kind_ == Kind::real) {
      reject(call_, ": the data are complex, but this basis is of the real kind; ",
             "build one of the complex kind, or convert with to_real");
    }
    if (!is_complex<Scalar> && kind_ == Kind::complex) {
      reject(call_, ": the coefficients are real, but this basis is of the complex kind; ",
             "build one of the real kind, or convert with to_complex");
    }
    rows("coefficients", values);
  }

  /// Checks the arrays of a diagonal operator, which may work in place.
  template <class Scalar>
  void diagonal(View<const Scalar, 2> in, View<Scalar, 2> out) const {
    coefficients(in);
    rows("the outputs", out);
    if (in.data() != out.data()) apart(in, out);
  }

  /// Checks the arrays of a change of kind, which a basis of either kind can make.
  template <class From, class To>
  void conversion(View<const From, 2> in, View<To, 2> out) const {
    rows("coefficients", in);
    rows("the outputs", out);
    apart(in, out);
  }

  template <class In, class Out>
  void apart(const In& in, const Out& out) const {
    const auto address = [](const auto* pointer) {
      return reinterpret_cast<std::uintptr_t>(pointer);
    };
    const std::uintptr_t begin = std::max(address(in.data()), address(out.data()));
    const std::uintptr_t end =
        std::min(address(in.data() + in.size()), address(out.data() + out.size()));
    if (begin < end) {
      reject(call_, ": the output overlaps an input by ", end - begin,
             " bytes; give it its own buffer");
    }
  }

  void per_image(std::string_view name, std::size_t entries) const {
    if (entries != 1 && entries != batch_) {
      reject(call_, ": there are ", entries, " ", name, " for ", batch_, " ", item_,
             "s; give one for each ", item_, ", or one for all");
    }
  }

  void angles(std::span<const double> values) const {
    per_image("angles", values.size());
    finite("angles", View<const double, 2>(values, {values.size(), 1}));
  }

  template <class Real>
  void shape_of_multipliers(View<const Real, 2> values) const {
    shape("multipliers", values.shape(), {values.shape(0), functions_});
    per_image("rows of multipliers", values.shape(0));
  }

  template <class Real>
  void multipliers(View<const Real, 2> values) const {
    shape_of_multipliers(values);
    finite("multipliers", values);
  }

  /// A default view stands for no filter.
  template <class Real>
  void optional_multipliers(View<const Real, 2> values) const {
    if (values.shape(0) > 0 || values.shape(1) > 0) multipliers(values);
  }

  template <class Scalar>
  void finite(std::string_view name, View<const Scalar, 2> values) const {
    const std::size_t bad = first_not_finite(values.data(), values.size());
    if (bad == values.size()) return;
    const std::size_t columns = values.shape(1);
    reject(call_, ": ", name, "[", bad / columns, columns > 1 ? text(", ", bad % columns) : "",
           "] is ", values.data()[bad], "; every value must be finite");
  }

  void cutoff(double bandlimit) const {
    if (!(bandlimit >= 0)) reject(call_, ": bandlimit is ", bandlimit, "; give 0 or more");
  }

  void not_negative(std::string_view name, double value) const {
    if (!(value >= 0 && std::isfinite(value))) {
      reject(call_, ": ", name, " is ", value, "; give a finite value of 0 or more");
    }
  }

  template <std::size_t Rank>
  void shape(std::string_view name, const std::array<std::size_t, Rank>& given,
             const std::array<std::size_t, Rank>& needed) const {
    if (given != needed) {
      reject(call_, ": ", name, " have shape ", given, ", but this call needs ", needed);
    }
  }

 private:
  template <class AnyBasis>
  static std::array<std::size_t, 2> sides_of(const AnyBasis& basis) {
    if constexpr (requires { basis.shape(); }) {
      const auto [rows, columns] = basis.shape();
      return {static_cast<std::size_t>(rows), static_cast<std::size_t>(columns)};
    } else {
      const std::size_t size = basis.size();
      return {size, size};
    }
  }

  std::string_view call_;
  std::size_t batch_;
  std::array<std::size_t, 2> sides_{};
  std::size_t functions_ = 0;
  Kind kind_ = Kind::real;
  std::string_view item_ = "image";
};

}  // namespace fdht::detail
