#include <cerrno>
#include <future>

#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using ParticleSets = InAFolder;

TEST_F(ParticleSets, GiveTheirPixelsAndColumns) {
  const Particles all("a.star");
  EXPECT_EQ(all.pixel_size(), 5);
  EXPECT_EQ(pixels_of(all), images);
  EXPECT_EQ(Particles({"a.star", "a.mrcs"}).count(), 2 * count);

  const Particles some = all.slice(10, 20).select(std::vector<std::size_t>{9, 2, 2});
  EXPECT_EQ(pixels_of(some.slice(0, 1)), image(19));
  EXPECT_EQ(pixels_of(some.slice(2, 1)), image(12));
  EXPECT_EQ(some.column("rlnDefocusU"), Column(std::vector<double>{13800, 12400, 12400}));
  EXPECT_EQ(some.column("rlnClassNumber"), Column(std::vector<std::int64_t>{6, 7, 7}));
  EXPECT_EQ(get<std::vector<std::string>>(some.column("rlnImageName"))[0], "41@a.mrcs");
}

TEST_F(ParticleSets, TellMistakesFromProblemsWithFiles) {
  const Particles all("a.star");
  EXPECT_THROW(all.select(std::vector{count}), std::invalid_argument);
  EXPECT_THROW(all.slice(1, count), std::invalid_argument);
  EXPECT_THROW(all.slice(2, SIZE_MAX), std::invalid_argument);
  EXPECT_THROW(all.read(View<float, 3>(images.data(), {1, size, size})), std::invalid_argument);
  EXPECT_THROW(Particles("a.star", {.pixel_size = not_a_number}), std::invalid_argument);
  EXPECT_THROW(all.column("rlnAngleRot"), DataError);
  try {
    FAIL() << Particles("b.star").count();
  } catch (const DataError& error) {
    EXPECT_EQ(error.error_number(), ENOENT);
  }
}

TEST_F(ParticleSets, ReadTiffOrSayWhatToInstall) {
  const View<const float, 3> stack(images, {count, size, size});
  if (FDHT_HAS_TIFF) {
    write_images({"a.tif"}, stack);
    EXPECT_EQ(pixels_of(Particles("a.tif")), images);
    return;
  }
  std::ofstream("a.tif") << std::string("II*\0....", 8);
  try {
    FAIL() << Particles("a.tif").count();
  } catch (const DataError& error) {
    EXPECT_NE(std::string(error.what()).find("libtiff-dev"), std::string::npos);
  }
  EXPECT_THROW(write_images({"b.tif"}, stack), DataError);
  EXPECT_FALSE(std::filesystem::exists("b.tif"));
}

TEST_F(ParticleSets, ServeManyThreads) {
  // A file of this name is kept open from one call to the next.
  write_images({"b.mrcs"}, Particles("a.star"));
  std::filesystem::rename("b.mrcs", "b.mrcs.gz");
  const Particles all("b.mrcs.gz");
  std::vector<std::future<void>> readers;
  for (int thread = 0; thread < 4; ++thread) {
    readers.push_back(std::async(std::launch::async, [&] {
      for (std::size_t row = 0; row < count; ++row)
        EXPECT_EQ(pixels_of(all.slice(row, 1)), image(row));
    }));
  }
  for (std::future<void>& reader : readers) reader.get();
}

}  // namespace
}  // namespace fdht::test
