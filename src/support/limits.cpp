#include "support/limits.hpp"

#include <cmath>

#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {

int checked_size(std::string_view call, int size, int largest, std::string_view item) {
  if (size < smallest_size || size > largest) {
    reject(call, ": size ", size, " is outside ", smallest_size, " to ", largest,
           "; crop, bin or pad the ", item, "s");
  }
  return size;
}

double checked_eps(std::string_view call, std::optional<double> requested,
                   const Precision& precision) {
  const double eps = requested.value_or(precision.default_eps);
  if (!(eps > 0 && eps <= 1)) {
    reject(call, ": eps ", eps, " is no relative accuracy; give one from ", precision.smallest_eps,
           " to 1");
  }
  // A caller's 1e-6f is a little less than 1e-6, and must pass.
  constexpr double float_rounding = 1e-7;
  if (eps < precision.smallest_eps * (1 - float_rounding)) {
    const bool could_widen = eps >= precision_of<double>.smallest_eps;
    reject(call, ": eps ", eps, " is below ", precision.smallest_eps, ", the smallest that ",
           precision.name, " supports; raise it", could_widen ? " or use float64" : "");
  }
  return eps;
}

void require_positive(std::string_view option, std::optional<double> value) {
  if (value && !std::isfinite(*value)) reject(option, " is ", *value, "; give a finite value");
  if (value && *value <= 0) reject(option, " is ", *value, "; give a value above 0");
}

void check_box(std::string_view option, std::int64_t box, int size) {
  if (box >= smallest_size && box <= size) return;
  reject(option, " is ", box, ", but the images are ", size, " pixels wide; give ", smallest_size,
         " to ", size);
}

int checked_threads(std::string_view call, std::optional<int> requested) {
  if (requested && *requested < 1) {
    reject(call, ": threads is ", *requested, "; give 1 or more, or leave it out to use every CPU");
  }
  return requested ? *requested : default_threads();
}

}  // namespace fdht::detail
