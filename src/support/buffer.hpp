// Memory for tables and scratch space, aligned for the widest vectors.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <vector>

namespace fdht::detail {

inline constexpr std::size_t cache_line = 64;

/// The caller frees the block with std::free. Large ones may ask for huge pages. Throws
/// std::bad_alloc.
void* allocate_aligned(std::size_t bytes, bool allows_huge_pages = true);

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class Other>
  AlignedAllocator(const AlignedAllocator<Other>& /*unused*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* block, std::size_t /*count*/) { std::free(block); }
  /// Sizing a buffer leaves its pages untouched.
  void construct(T* /*unused*/) {}
  bool operator==(const AlignedAllocator& /*unused*/) const = default;
};

/// Unlike std::vector, it starts uninitialised unless a value is given.
template <class T>
using Buffer = std::vector<T, AlignedAllocator<T>>;

template <class T>
struct SmallPageAllocator : AlignedAllocator<T> {
  using AlignedAllocator<T>::AlignedAllocator;
  T* allocate(std::size_t count) {
    return static_cast<T*>(allocate_aligned(count * sizeof(T), false));
  }
};

/// A Buffer without huge pages, which a virtual machine can be slow to provide.
template <class T>
using SmallPageBuffer = std::vector<T, SmallPageAllocator<T>>;

template <class... Vectors>
std::size_t bytes_of(const Vectors&... vectors) {
  return ((vectors.capacity() * sizeof(typename Vectors::value_type)) + ...);
}

}  // namespace fdht::detail
