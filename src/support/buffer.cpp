#include "support/buffer.hpp"

#include <sys/mman.h>

#include <new>

#include "support/numbers.hpp"

namespace fdht::detail {

void* allocate_aligned(std::size_t bytes, bool allows_huge_pages) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment =
      allows_huge_pages && bytes >= huge_page / 2 ? huge_page : cache_line;
  const std::size_t padded = round_up(bytes + 1, alignment);
  void* block = std::aligned_alloc(alignment, padded);
  if (block == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  // A walk down a column would touch a new small page at every step. A refusal only costs speed.
  if (alignment == huge_page) madvise(block, padded, MADV_HUGEPAGE);
#endif
  return block;
}

}  // namespace fdht::detail
