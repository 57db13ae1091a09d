#include <cstdlib>
#include <string>

#include "simd/dispatch.hpp"
#include "support/message.hpp"

namespace fdht::detail {

std::vector<const InstructionSet*> supported_instruction_sets() {
  std::vector<const InstructionSet*> sets;
#if defined(FDHT_EMULATED_KERNELS)
  sets = {&InstructionSet::avx512, &InstructionSet::avx2};
#elif defined(FDHT_X86_KERNELS)
  __builtin_cpu_init();
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq")) {
    sets.push_back(&InstructionSet::avx512);
  }
  if (has_avx2) sets.push_back(&InstructionSet::avx2);
#endif
  sets.push_back(&InstructionSet::baseline);
  return sets;
}

const InstructionSet& chosen_instruction_set() {
  const std::vector<const InstructionSet*> sets = supported_instruction_sets();
  const char* const requested = std::getenv("FDHT_ISA");
  if (requested == nullptr || *requested == '\0') return *sets.front();
  std::string names;
  for (const InstructionSet* set : sets) {
    if (set->name == requested) return *set;
    names += text(names.empty() ? "" : ", ", set->name);
  }
  reject("FDHT_ISA is '", requested, "', but this CPU runs only ", names,
         "; choose one of those or unset it");
}

}  // namespace fdht::detail
