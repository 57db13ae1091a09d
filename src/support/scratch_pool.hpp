#pragma once

#include <array>
#include <atomic>
#include <cstddef>

#include "support/buffer.hpp"

namespace fdht::detail {

/// Lends each concurrent caller a buffer, and keeps it for the next call.
/// It has no lock, so a child process cannot inherit one that is held.
template <class T>
class ScratchPool {
  struct alignas(64) Slot {
    std::atomic<bool> busy = false;
    Buffer<T> buffer;
  };

 public:
  /// A borrowed buffer. It starts with the values that the previous borrower left.
  class Loan {
   public:
    Loan(const ScratchPool& pool, std::size_t size) {
      for (Slot& slot : pool.slots_) {
        if (!slot.busy.load(std::memory_order_relaxed) && !slot.busy.exchange(true)) {
          slot_ = &slot;
          break;
        }
      }
      try {
        if (slot_->buffer.size() < size) slot_->buffer = Buffer<T>(size);
      } catch (...) {
        slot_->busy = false;
        throw;
      }
    }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan() { slot_->busy = false; }

    T* data() const { return slot_->buffer.data(); }

   private:
    Slot overflow_;
    Slot* slot_ = &overflow_;
  };

  Loan borrow(std::size_t size) const { return Loan(*this, size); }

 private:
  mutable std::array<Slot, 256> slots_;
};

}  // namespace fdht::detail
