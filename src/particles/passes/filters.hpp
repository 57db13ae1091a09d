// Passes that change each image of a set by itself, into a new stack.
#pragma once

#include "particles/passes/common/particle_job.hpp"

namespace fdht::detail {

struct Expansion {
  Options basis;
  bool least_squares;
};

/// Either of these, or else the basis's bandlimit.
struct Cutoff {
  std::optional<double> resolution;  ///< In Å.
  std::optional<double> nyquist;     ///< A fraction of that frequency.

  /// As a fraction of the Nyquist frequency. The pixel size is asked for only if it is needed.
  double fraction(const std::function<double()>& pixel_size) const;
};

template <class Real>
void lowpass(Job& job, const Path& output, Expansion expansion, const Cutoff& cutoff);

struct Turn {
  std::optional<double> degrees;  ///< Anticlockwise, after any reflection.
  bool reflect;
  bool align;  ///< Instead, centre each particle and undo its psi.
};

template <class Real>
void rotate(Job& job, const Path& output, const Expansion& expansion, const Turn& turn);

/// One of these.
struct RadialFilter {
  Path kernel;
  std::optional<double> gaussian;  ///< Its standard deviation in pixels.
  bool ctf;
};

template <class Real>
void convolve(Job& job, const Path& output, const Expansion& expansion, const RadialFilter& filter);

}  // namespace fdht::detail
