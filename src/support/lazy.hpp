#pragma once

#include <atomic>
#include <memory>

namespace fdht::detail {

/// An object that is built when it is first needed. It has no lock, so a child process cannot
/// inherit one that is held. Threads that come at once may each build one, and all use the first.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete object_.load(); }

  /// Every call must pass arguments that give the same object.
  template <class... Arguments>
  const T& get(const Arguments&... arguments) const {
    const T* first = built();
    if (first != nullptr) return *first;
    auto own = std::make_unique<const T>(arguments...);
    return object_.compare_exchange_strong(first, own.get()) ? *own.release() : *first;
  }

  /// Returns null until it has been built.
  const T* built() const { return object_.load(); }

 private:
  mutable std::atomic<const T*> object_ = nullptr;
};

}  // namespace fdht::detail
