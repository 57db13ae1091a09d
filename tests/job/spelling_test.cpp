#include <gtest/gtest.h>

#include "fdht/job.hpp"

namespace fdht::test {
namespace {

std::string bracketed(std::string_view message) {
  return spell_options(message, [](const NamedOption& option) {
    return "[" + std::string(option.name) + "|" + std::string(option.value) + "]";
  });
}

TEST(SpellOptions, FindsEachOptionAndItsValue) {
  EXPECT_EQ(bracketed("`box` is 3; pass `pixel_size=1.5e-2` (`no_ctf=true`), or `max_shift`"),
            "[box|] is 3; pass [pixel_size|1.5e-2] ([no_ctf|true]), or [max_shift|]");
}

TEST(SpellOptions, LeavesOtherBackticksAlone) {
  for (const char* const message :
       {"", "`", "``", "a `b", "`box`.star: it", "my`box` is", "`rm -r` ", "`Box` "})
    EXPECT_EQ(bracketed(message), message);
  EXPECT_EQ(bracketed("`odd.star: raise `box`"), "`odd.star: raise [box|]");
}

}  // namespace
}  // namespace fdht::test
