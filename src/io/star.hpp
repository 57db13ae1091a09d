// The syntax of STAR files, streamed so that a million rows take no memory.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text_lines.hpp"

namespace fdht::io {

/// A loop, or a run of labels that each have one value, which reads as one row.
struct StarTable {
  /// The first column with this label, whatever its case.
  std::optional<std::size_t> column(std::string_view label) const;

  std::string preamble;  ///< The version comments and data_ lines since the last table.
  std::string block;
  bool is_loop = false;
  std::vector<std::string> labels;  ///< Without the underscore.
};

class StarReader {
 public:
  explicit StarReader(const Path& path) : file_(path), lines_(file_) {}

  /// Skips what is left of the current table. False at the end, where only `preamble` is set.
  bool next_table();
  bool next_row();

  const StarTable& table() const { return table_; }
  /// One value for each label, as written, with its quotes.
  const std::vector<std::string_view>& row() const { return row_; }
  std::size_t line() const { return lines_.number(); }
  std::uint32_t digest() const { return lines_.digest(); }

 private:
  enum class Line { end, block, loop, label, values };

  /// Makes tokens_ those of the next line that has any, unless they are still unused.
  Line peek();
  void read_text_field(std::string_view first_line);
  void read_pairs();
  /// Copies the line's tokens, for a row that is not complete yet.
  void keep();

  InputFile file_;
  TextLines lines_;
  StarTable table_;
  std::vector<std::string_view> tokens_, row_;
  std::vector<std::string> kept_;
  std::string text_field_, comments_;
  bool has_single_row_ = false;
  bool has_started_ = false;  // Until then, stray lines are taken for a title.
};

bool looks_like_star(InputFile& file);

std::string lower_case(std::string_view text);
std::string_view unquoted(std::string_view value);
/// Whether a value, as written, opens a quote or bracket that it does not close.
bool is_unclosed(std::string_view value);
/// The value as it must be written, or nothing if no quotes can hold it.
std::optional<std::string> star_value(std::string_view value);
/// Finite, or nothing.
std::optional<double> parse_number(std::string_view value);

}  // namespace fdht::io
