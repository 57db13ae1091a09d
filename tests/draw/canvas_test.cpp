#include "draw/canvas.hpp"

#include "draw/font.hpp"
#include "draw/picture.hpp"

namespace fdht::test {
namespace {

Picture picture_of(const io::Canvas& canvas) {
  return Picture([&](io::OutputFile& file) { file.append(canvas.png()); });
}

TEST(Canvas, ALineCoversPixelsInProportionAndIsClipped) {
  io::Canvas canvas(20, 10);
  canvas.line({-50, 4.25}, {50, 4.25}, {{255, 0, 55}});
  canvas.line({-9, -9}, {-5, -5}, {});
  const Picture picture = picture_of(canvas);
  EXPECT_EQ(picture.at(7, 4), (Rgb{255, 64, 105}));
  EXPECT_EQ(picture.at(7, 5), (Rgb{255, 191, 205}));
  EXPECT_EQ(picture.find({0, 0, 20, 10}, is_inked).count, 40);
}

TEST(Canvas, AnyTitleStaysWithinTheMargins) {
  std::string bytes;
  for (int byte = 255; byte >= 0; --byte) bytes += static_cast<char>(byte);
  for (const std::string& title : {bytes, std::string("Å\xc3"), std::string(999, 'W')}) {
    io::Canvas canvas(300, 60);
    canvas.title(title);
    const Picture picture = picture_of(canvas);
    EXPECT_GT(picture.find({20, 0, 260, 60}, is_inked).count, 0);
    for (const int left : {0, 280}) EXPECT_EQ(picture.find({left, 0, 20, 60}, is_inked).count, 0);
  }
}

TEST(Canvas, TextHasEveryGlyphButSheetsKeepTheirCapitals) {
  for (char32_t character = U'!'; character <= U'~'; ++character)
    EXPECT_EQ(io::text_glyph(character).character, character);
  EXPECT_EQ(io::label_width("Å"), io::label_width("A"));
  for (int i = 0; i < 35; ++i) {
    EXPECT_EQ(io::glyph_has_dot('l', i / 5, i % 5), i / 5 == 6 || i % 5 == 0);
    EXPECT_FALSE(io::glyph_has_dot('_', i / 5, i % 5));
  }
}

}  // namespace
}  // namespace fdht::test
