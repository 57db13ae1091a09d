#include "io/star.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "io/number_text.hpp"

namespace fdht::io {
namespace {

// These limits are judgements, far above real files, which keep a damaged one from exhausting the
// memory. The bytes are those held at once: a text between semicolons, the labels, a row, or a run
// of empty blocks.
constexpr std::size_t most_labels = 10000;
constexpr std::size_t most_held_bytes = 16 << 20;

/// Control characters count too, such as the Ctrl-Z that DOS ends a file with.
bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// A quote or bracket closes only before a blank. If it never does, it is an ordinary character.
std::size_t token_length(std::string_view rest) {
  if (rest[0] == '"' || rest[0] == '\'' || rest[0] == '[') {
    const char closer = rest[0] == '[' ? ']' : rest[0];
    for (std::size_t i = 1; i < rest.size(); ++i) {
      if (rest[i] == closer && (i + 1 == rest.size() || is_blank(rest[i + 1]))) return i + 1;
    }
  }
  return std::find_if(rest.begin(), rest.end(), [](char c) { return is_blank(c); }) - rest.begin();
}

void split(std::string_view line, std::vector<std::string_view>& tokens) {
  for (std::size_t i = 0; i < line.size() && line[i] != '#';) {
    if (is_blank(line[i])) {
      ++i;
    } else {
      i += tokens.emplace_back(line.substr(i, token_length(line.substr(i)))).size();
    }
  }
}

}  // namespace

std::optional<std::size_t> StarTable::column(std::string_view label) const {
  const auto found = std::ranges::find_if(
      labels, [&](const std::string& other) { return same_letters(label, other); });
  if (found == labels.end()) return {};
  return found - labels.begin();
}

StarReader::Line StarReader::peek() {
  for (std::string_view line; tokens_.empty();) {
    if (!lines_.next(line)) return Line::end;
    if (line.starts_with("# version")) comments_ = text(line, "\n\n");
    if (line.starts_with(';')) {
      read_text_field(line);
    } else {
      split(line, tokens_);
    }
  }
  const std::string_view first = tokens_[0];
  if (first[0] == '_') return Line::label;
  if (same_letters(first, "loop_")) return Line::loop;
  // A row may well start with a file called data_1.mrc.
  return tokens_.size() == 1 && same_letters(first.substr(0, 5), "data_") ? Line::block
                                                                          : Line::values;
}

void StarReader::read_text_field(std::string_view first_line) {
  const std::size_t start = line();
  text_field_ = first_line;
  for (std::string_view next; !next.starts_with(';');) {
    if (!lines_.next(next))
      fail(file_.path(), "line ", start, " opens a text with ';' that never ends; close it");
    hold(next.size());
    text_field_.append("\n").append(next.starts_with(';') ? ";" : next);
  }
  tokens_.push_back(text_field_);
}

bool StarReader::next_table() {
  while (next_row()) {
  }
  table_ = {"", table_.block, false, {}};
  held_bytes_ = 0;
  for (Line next = peek(); next != Line::end; next = peek()) {
    has_started_ = has_started_ || next != Line::values;
    if (next == Line::label) {
      read_pairs();
      return true;
    }
    if (next == Line::loop) {
      table_.is_loop = true;
      tokens_.erase(tokens_.begin());
      // Programs write remarks after a label.
      for (; peek() == Line::label; tokens_.clear()) {
        for (std::size_t i = 0; i < tokens_.size() && tokens_[i][0] == '_'; ++i)
          add_label(tokens_[i]);
        if (table_.labels.size() > most_labels)
          fail(file_.path(), "a loop has more than ", most_labels, " labels");
      }
      return true;
    }
    if (next == Line::block) {
      table_.block = tokens_[0].substr(5);
      hold(comments_.size() + table_.block.size());
      table_.preamble += text("\n", std::exchange(comments_, ""), "data_", table_.block, "\n\n");
    } else if (has_started_) {
      fail(file_.path(), "line ", line(), " has '", tokens_[0].substr(0, 40),
           "' outside any loop; remove it, or start it with #");
    }
    tokens_.clear();
  }
  return false;
}

void StarReader::hold(std::size_t bytes) {
  held_bytes_ += bytes + 1;
  if (held_bytes_ <= most_held_bytes) return;
  fail(file_.path(), "at line ", line(), ", one text, row or list of labels is longer than ",
       most_held_bytes, " bytes; check for a ';' that opens a text and is never closed");
}

void StarReader::add_label(std::string_view token) {
  hold(token.size());
  table_.labels.emplace_back(token.substr(1));
}

void StarReader::keep() {
  for (const std::string_view token : tokens_) hold(token.size());
  kept_.insert(kept_.end(), tokens_.begin(), tokens_.end());
  tokens_.clear();
}

void StarReader::read_pairs() {
  kept_.clear();
  while (peek() == Line::label && table_.labels.size() < most_labels) {
    add_label(tokens_[0]);
    tokens_.erase(tokens_.begin());
    if (tokens_.empty() && peek() != Line::values) {
      kept_.emplace_back("\"\"");
    } else {
      tokens_.resize(1);
      keep();
    }
  }
  has_single_row_ = true;
}

bool StarReader::next_row() {
  if (std::exchange(has_single_row_, false)) {
    row_.assign(kept_.begin(), kept_.end());
    return true;
  }
  held_bytes_ = 0;
  if (!table_.is_loop || peek() != Line::values) return false;
  const std::size_t wanted = table_.labels.size();
  if (tokens_.size() == wanted) {
    row_.swap(tokens_);
    tokens_.clear();
    return true;
  }
  // A row may run over several lines, but must end with one.
  const std::size_t start = line();
  const std::size_t on_first_line = tokens_.size();
  kept_.clear();
  while (kept_.size() < wanted && peek() == Line::values) keep();
  if (kept_.size() != wanted || wanted == 0) {
    fail(file_.path(), "line ", start, " has ", on_first_line, " values, but its loop has ", wanted,
         " labels; quote values that contain blanks, and check that the file is whole");
  }
  row_.assign(kept_.begin(), kept_.end());
  return true;
}

std::uint32_t StarReader::digest() {
  while (next_table()) {
  }
  return lines_.digest();
}

bool looks_like_star(InputFile& file) {
  TextLines lines(file);
  std::vector<std::string_view> tokens;
  constexpr int most_title_lines = 10;  // A judgement: some files start with a few lines of text.
  int other_lines = 0;
  for (std::string_view line; other_lines < most_title_lines && lines.next(line); tokens.clear()) {
    split(line, tokens);
    if (tokens.empty()) continue;
    if (same_letters(tokens[0].substr(0, 5), "data_") || same_letters(tokens[0], "loop_"))
      return true;
    ++other_lines;
  }
  return false;
}

bool same_letters(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  std::ranges::transform(lowered, lowered.begin(), lower);
  return lowered;
}

std::string_view unquoted(std::string_view value) {
  const bool is_quoted =
      value.size() >= 2 && (value[0] == '"' || value[0] == '\'') && value.back() == value[0];
  return is_quoted ? value.substr(1, value.size() - 2) : value;
}

bool is_unclosed(std::string_view value) {
  if (value.starts_with('[')) return !value.ends_with(']');
  return (value.starts_with('"') || value.starts_with('\'')) && unquoted(value) == value;
}

std::optional<std::string> star_value(std::string_view value) {
  if (value.find_first_of("\r\n") != std::string::npos) return {};
  const bool is_bare = !value.empty() && std::ranges::none_of(value, is_blank) &&
                       value.find_first_of("#'\"") == std::string::npos &&
                       value.find_first_of("_;[$") != 0;
  if (is_bare) return std::string(value);
  // A quote that does not occur inside is safe with every reader.
  const bool prefers_single = value.find('"') != std::string::npos;
  for (const char quote : {prefers_single ? '\'' : '"', prefers_single ? '"' : '\''}) {
    std::string candidate = text(quote, value, quote);
    if (token_length(candidate) == candidate.size()) return candidate;
  }
  return {};
}

std::string star_number(double value) {
  std::array<char, 400> digits;
  const double rounded = std::abs(value) < 5e-7 ? 0 : value;  // Never "-0.000000".
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), rounded, std::chars_format::fixed, 6).ptr};
}

std::optional<double> parse_number(std::string_view value) {
  const std::optional<double> number = whole_text_as<double>(unquoted(value));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

}  // namespace fdht::io
