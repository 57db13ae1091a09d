// Runs the test that is named. Each has a process of its own, since the driver starts only once.
#include <gtest/gtest.h>

int main(int count, char** arguments) {
  const auto test = testing::tests.find(count == 2 ? arguments[1] : "");
  if (test == testing::tests.end()) {
    std::cout << "Name one of these tests:\n";
    for (const auto& [name, body] : testing::tests) std::cout << "  " << name << "\n";
    return 2;
  }
  try {
    test->second();
  } catch (const testing::Skipped& skipped) {
    std::cout << "Skipped: " << skipped.reason << "\n";
    return 77;
  } catch (const std::exception& error) {
    ADD_FAILURE() << error.what();
  }
  std::cout << testing::failures << " of " << testing::checks << " checks failed\n";
  return testing::failures == 0 && testing::checks > 0 ? 0 : 1;
}
