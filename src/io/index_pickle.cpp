#include "io/index_pickle.hpp"

#include <utility>

namespace fdht::io {

void write_index_pickle(std::span<const std::size_t> indices, OutputFile& file) {
  // NumPy's own pickles name private modules, which moved in version 2. This one, in protocol 2,
  // makes the public call numpy.array([...], "int64").
  std::string bytes =
      "\x80\x02"
      "cnumpy\narray\n"  // The function.
      "](";              // An empty list, and the start of its items.
  for (const std::size_t index : indices) {
    if (!std::in_range<std::int32_t>(index))
      fail(file.path(), "index ", index, " needs more than 31 bits; write a .star file");
    const auto item = static_cast<std::int32_t>(index);
    bytes.append("J").append(as_bytes(&item, 1));
  }
  bytes +=
      "e"         // The end of the items.
      "Vint64\n"  // The second argument.
      "\x86R.";   // A tuple of both, the call, and the end.
  file.append(bytes);
}

}  // namespace fdht::io
