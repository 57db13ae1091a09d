// Usage: fdht_cuda_bench speed|tuning|stages|errors [L ...]
#include <map>
#include <string>

#include "tables.hpp"

int main(int count, char** arguments) try {
  using namespace fdht::bench;
  const std::map<std::string, void (*)(const Sizes&)> tables = {{"speed", speed_table},
                                                                {"tuning", tuning_table},
                                                                {"stages", stages_table},
                                                                {"errors", errors_table}};
  if (count < 2 || !tables.contains(arguments[1])) {
    std::fputs("Usage: fdht_cuda_bench speed|tuning|stages|errors [L ...]\n", stderr);
    return 2;
  }
  Sizes sizes;
  for (int i = 2; i < count; ++i) sizes.push_back(std::stoi(arguments[i]));
  // A run that is cut short keeps the rows that it has finished.
  std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
  std::printf("%s, %s\n\n", fdht::test::Gpu().device.description.c_str(),
              std::string(fdht::cuda::built_for()).c_str());
  tables.at(arguments[1])(sizes.empty() ? Sizes{64, 128, 256, 512} : sizes);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
