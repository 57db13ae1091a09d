#include "pixels/tally.hpp"

namespace fdht::detail {

// Only this library knows which instruction sets were compiled, so this cannot be inline.
const TallyKernels& TallyKernels::chosen() {
  return compiled_for<TallyKernels>(chosen_instruction_set());
}

}  // namespace fdht::detail
