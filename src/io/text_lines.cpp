#include "io/text_lines.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/checksum.hpp"

namespace fdht::io {

TextLines::TextLines(InputFile& file, std::uint64_t most_megabytes)
    : file_(file), most_megabytes_(most_megabytes) {
  if (!file.gzipped()) limit_size(file.most_bytes());
  const std::string head = file.head(3);
  if (head == "\xef\xbb\xbf") offset_ = 3;
  if (head.starts_with("\xff\xfe")) encoding_ = Encoding::utf16_little;
  if (head.starts_with("\xfe\xff")) encoding_ = Encoding::utf16_big;
  if (encoding_ != Encoding::bytes) offset_ = 2;
}

bool TextLines::next(std::string_view& line) {
  constexpr std::size_t longest_line = 1 << 20;  // A judgement, far above any real table's.
  for (bool more = true;; more = refill()) {
    std::string_view rest = std::string_view(buffer_).substr(start_);
    if (!rest.empty() && std::exchange(after_carriage_return_, false) && rest[0] == '\n') {
      rest.remove_prefix(1);
      ++start_;
    }
    // Two searches for one byte are much faster than one for either.
    line = rest.substr(0, rest.find('\n'));
    line = line.substr(0, line.find('\r'));
    if (line.size() < rest.size() || (!more && !line.empty())) {
      after_carriage_return_ = line.size() < rest.size() && rest[line.size()] == '\r';
      start_ += std::min(line.size() + 1, rest.size());
      ++number_;
      return true;
    }
    if (!more) return false;
    if (line.size() > longest_line)
      fail(file_.path(), "line ", number_ + 1, " is longer than ", longest_line,
           " bytes; it is not a text file");
  }
}

void TextLines::limit_size(std::uint64_t bytes) const {
  if (bytes <= most_megabytes_ * 1'000'000) return;
  fail(file_.path(), "it has ", bytes, " bytes or more, but this kind of text is read only up to ",
       most_megabytes_, " MB; split it");
}

bool TextLines::refill() {
  std::array<char, 1 << 15> block;
  const std::size_t count = file_.read_some(offset_, block.data(), block.size());
  offset_ += count;
  limit_size(offset_);
  digest_ = checksum({block.data(), count}, digest_);
  buffer_.erase(0, std::exchange(start_, 0));
  if (encoding_ == Encoding::bytes) {
    buffer_.append(block.data(), count);
  } else {
    append_utf16({block.data(), count});
  }
  return count > 0;
}

void TextLines::append_utf16(std::string_view bytes) {
  const int high = encoding_ == Encoding::utf16_little ? 1 : 0;
  for (; bytes.size() >= 2; bytes.remove_prefix(2)) {
    char32_t code =
        static_cast<unsigned char>(bytes[high]) << 8 | static_cast<unsigned char>(bytes[1 - high]);
    if (code >> 10 == 0xd800 >> 10) {
      high_surrogate_ = code;
      continue;
    }
    if (code >> 10 == 0xdc00 >> 10)
      code = 0x10000 + ((high_surrogate_ & 0x3ff) << 10 | (code & 0x3ff));
    const int more = static_cast<int>(code >= 0x80) + static_cast<int>(code >= 0x800) +
                     static_cast<int>(code >= 0x10000);
    constexpr std::array<char32_t, 4> lead = {0, 0xc0, 0xe0, 0xf0};
    buffer_ += static_cast<char>(lead[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; --i) buffer_ += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
  }
}

bool looks_like_text(InputFile& file) {
  // Only UTF-16 text has zero bytes.
  const std::string head = file.head(256);
  return head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff") ||
         head.find('\0') == std::string::npos;
}

}  // namespace fdht::io
