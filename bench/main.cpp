// fdht_bench [TABLE]... prints those tables, or with no argument all.
#include <cstdio>
#include <string_view>

#include "race.hpp"

int main(int argc, char** argv) {
  using namespace fdht::bench;
  const std::vector<std::string_view> wanted(argv + 1, argv + argc);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  std::printf("fdht %s, %s kernels\n", fdht::version().data(), fdht::instruction_set().data());
  int printed = 0;
  // The ball comes first, since its peaks would include the memory that other tables leave.
  for (const auto& [name, print] : {std::pair("ball", &ball_table),
                                    {"transform", &transform_table},
                                    {"sizes", &sizes_table},
                                    {"savings", &savings_table},
                                    {"domains", &domains_table},
                                    {"fields", &fields_table},
                                    {"operators", &operators_table},
                                    {"pixels", &pixels_table},
                                    {"cores", &cores_table},
                                    {"errors", &error_model_table},
                                    {"ball-errors", &ball_errors_table}}) {
    if (!wanted.empty() && std::ranges::count(wanted, name) == 0) continue;
    std::printf("\n");
    print();
    ++printed;
  }
  if (printed == 0)
    std::fprintf(stderr,
                 "name one of transform, sizes, savings, domains, fields, operators, pixels, "
                 "cores, ball, errors and ball-errors\n");
  return printed > 0 ? 0 : 2;
}
