// The interface of an engine, which applies B* and B to real images or volumes in the real kind.
#pragma once

#include <cstddef>

namespace fdht::detail {

template <class Real>
class Engine {
 public:
  virtual ~Engine() = default;

  /// Both transform `count` consecutive images. An image's result depends neither on the others nor
  /// on `threads`, which work within one image.
  virtual void analyze(const Real* images, Real* coefficients, std::size_t count,
                       int threads) const = 0;
  virtual void synthesize(const Real* coefficients, Real* images, std::size_t count,
                          int threads) const = 0;

  virtual std::size_t table_bytes() const = 0;
  /// Returns the scratch memory that each concurrent call needs.
  virtual std::size_t scratch_bytes() const = 0;
  /// Returns a rough time for one image, to judge whether threads pay.
  virtual double nanoseconds() const = 0;
  /// Returns whether several threads can work on one image.
  virtual bool shares_an_image() const { return true; }
};

}  // namespace fdht::detail
