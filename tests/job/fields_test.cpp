#include "job/fields.hpp"

#include <gtest/gtest.h>

#include "particles/passes/classify/state_fields.hpp"

namespace fdht::detail {
namespace {

using namespace std::string_literals;

template <class... Values>
std::string bytes_from(const Values&... values) {
  FieldWriter writer("TESTTEST", 1);
  writer(values...);
  return std::move(writer).finish();
}

template <class T>
T read_back(const std::string& bytes) {
  FieldReader reader(bytes, "TESTTEST", 1, "test");
  auto value = reader.next<T>();
  reader.archive.finish();
  return value;
}

TEST(Fields, APoseHasTheBytesOfFormatOne) {
  class2d::Pose pose{
      .label = 258, .angle = 1, .offset = {2, -2}, .contrast = 0.5, .trust = 0, .evidence = 4};
  pose.shortlist.add(7);
  pose.shortlist.add(513);
  // One integer and six IEEE floats, then a count and nine labels of 16 bits, all little-endian.
  const std::string expected =
      "\x02\x01\0\0\0\0\x80\x3f\0\0\0\x40\0\0\0\xc0\0\0\0\x3f\0\0\0\0\0\0\x80\x40\x02\0\x07\0\x01\x02"s +
      std::string(14, 0);
  EXPECT_EQ(bytes_from(std::vector{pose}), bytes_from(expected));
  const auto read = read_back<std::vector<class2d::Pose>>(bytes_from(expected + expected));
  ASSERT_EQ(read.size(), 2);
  EXPECT_EQ(read[1].offset, pose.offset);
  EXPECT_EQ(read[1].shortlist.labels, pose.shortlist.labels);
}

/// It has padding, and a member that is not stored.
struct Grown {
  friend void fields(auto& io, Grown& grown) { io(grown.small, grown.large); }

  std::uint8_t small = 0;
  double added = 9;
  std::int32_t large = 0;
};

TEST(Fields, NeitherPaddingNorANewMemberShows) {
  const std::string bytes = bytes_from(std::vector<Grown>{{1, 5, 2}, {3, 6, 4}});
  EXPECT_EQ(bytes, bytes_from("\x01\x02\0\0\0\x03\x04\0\0\0"s));
  const Grown last = read_back<std::vector<Grown>>(bytes).at(1);
  EXPECT_EQ(std::tuple(last.small, last.added, last.large), std::tuple(3, 9, 4));
}

TEST(Fields, ValuesComeBackOrAreRefused) {
  using List = std::deque<std::optional<double>>;
  const List list = {std::nullopt, -INFINITY, 0.1};
  EXPECT_EQ(read_back<List>(bytes_from(list)), list);
  EXPECT_THROW(read_back<double>(bytes_from(NAN)), std::invalid_argument);
  EXPECT_THROW(bytes_from((std::uint64_t{1} << 53) + 1), std::logic_error);
  EXPECT_THROW(read_back<int>(bytes_from(0x1p31)), std::invalid_argument);
  EXPECT_THROW(read_back<std::size_t>(bytes_from(-1)), std::invalid_argument);
  EXPECT_THROW(read_back<std::vector<Grown>>(bytes_from("1234567"s)), std::invalid_argument);
  EXPECT_THROW(read_back<List>(bytes_from(list).substr(0, 104)), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::detail
