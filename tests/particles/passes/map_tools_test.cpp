#include "fdht/commands.hpp"
#include "fdht/fsc.hpp"
#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using MapTools = InAFolder;

TEST_F(MapTools, TakeFilesAndVoxels) {
  const View<const float, 3> cube(images.data(), {size, size, size});
  write_images({"map.npy"}, cube);
  commands::flip_hand("map.npy", {"once.npy"});
  commands::flip_hand("once.npy", {"twice.npy"});

  std::string warnings;
  const Monitor monitor{.message = [&](Topic, const std::string& text) { warnings += text; }};
  const ShellCorrelation same = fsc("twice.npy", cube, {}, {.pixel_size = 1.5}, monitor);
  EXPECT_EQ(same.resolution, 3);
  EXPECT_TRUE(same.is_limited_by_nyquist);
  EXPECT_NE(warnings.find("identical"), std::string::npos);
  EXPECT_THROW(fsc(cube, View<const float, 3>(images.data(), {4, 4, 4})), std::invalid_argument);

  commands::project("map.npy", {"views.mrcs"}, {.count = 7, .pixel_size = 1.5}, monitor);
  EXPECT_EQ(Particles("views.star").count(), 7U);
  EXPECT_THROW(commands::project("map.npy", {"b.mrcs"}, {.poses = "a.star"}, monitor), DataError);
}

}  // namespace
}  // namespace fdht::test
