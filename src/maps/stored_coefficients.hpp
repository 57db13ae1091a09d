// Reading of coefficient files, shared by images and maps.
#pragma once

#include "io/coefficients.hpp"
#include "job/reporter.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

/// Builds the basis that a file's description names, and refuses an array that does not fit it.
template <class AnyBasis, class Info>
AnyBasis stored_basis(const Path& input, const Info& info, const io::StackInfo& array) {
  try {
    AnyBasis basis(info.size, info.options);
    const bool is_complex = array.channels == io::Channels::complex;
    if (array.count == 0 || array.columns != basis.count() ||
        is_complex != (info.options.kind == Kind::complex)) {
      fail(input, "it has ", array.count, " rows of ", array.columns,
           is_complex ? " complex" : " real", " values, but its description needs rows of ",
           basis.count(), " ", io::kind_names[static_cast<int>(info.options.kind)],
           " ones; keep together the two files that fdht analyze writes");
    }
    return basis;
  } catch (const std::invalid_argument& error) {
    fail(io::description_path(input), error.what());
  }
}

/// Writes the real parts, for a format that holds no complex values, and warns if that loses any.
template <class Real>
void keep_real_part(std::span<const std::complex<Real>> values, Real* out, Reporter& reporter) {
  std::array<double, 2> energy{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    out[i] = values[i].real();
    energy = {energy[0] + square<double>(values[i].real()),
              energy[1] + square<double>(values[i].imag())};
  }
  // A judgement: an imaginary part of 1e-4 of the real one is more than the transform's error.
  constexpr double negligible_power = 1e-8;
  if (energy[1] > negligible_power * energy[0])
    reporter.warn("the images are complex, and only their real part is written; .npy keeps both");
}

}  // namespace fdht::detail
