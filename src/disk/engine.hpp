// What a method must provide: both directions for one real image in the real kind.
#pragma once

#include <cstddef>
#include <memory>

#include "disk/modes.hpp"
#include "simd/dispatch.hpp"

namespace fdht::detail {

template <class Real>
class Engine {
 public:
  virtual ~Engine() = default;

  /// The result does not depend on `threads`.
  virtual void analyze(const Real* image, Real* coefficients, int threads) const = 0;
  virtual void synthesize(const Real* coefficients, Real* image, int threads) const = 0;

  virtual std::size_t table_bytes() const = 0;
  /// For each image in flight.
  virtual std::size_t scratch_bytes() const = 0;
  /// A rough time for one image, to judge whether threads pay.
  virtual double nanoseconds() const = 0;
};

/// Engines keep a reference to `modes`.
template <class Real>
std::unique_ptr<Engine<Real>> polar_engine(const Settings& settings, const Modes& modes,
                                           const InstructionSet& instructions);

template <class Real>
std::unique_ptr<Engine<Real>> dense_engine(const Disk& disk, const Modes& modes);

}  // namespace fdht::detail
