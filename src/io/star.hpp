// The syntax of STAR files, streamed so that a million rows take no memory. gemmi would hold
// every value as a string of 32 bytes or more.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text_lines.hpp"

namespace fdht::io {

/// A loop, or a run of labels that each have one value, which reads as one row.
struct StarTable {
  /// Returns the first column with this label, ignoring case.
  std::optional<std::size_t> column(std::string_view label) const;

  std::string preamble;  ///< The version comments and data_ lines since the last table.
  std::string block;
  bool is_loop = false;
  std::vector<std::string> labels;  ///< Without the underscore.
};

/// Streams tables from a STAR file, or from another format that is presented as STAR.
class TableReader {
 public:
  virtual ~TableReader() = default;

  /// Skips to the next table. Returns false at the end, where only the table's `preamble` is set.
  virtual bool next_table() = 0;
  virtual bool next_row() = 0;
  /// Names the current row for a message, such as "line 7".
  virtual std::string place() const = 0;
  /// Reads to the end, and returns the checksum of all the reader's files.
  virtual std::uint32_t digest() = 0;

  const StarTable& table() const { return table_; }
  /// One value for each label, as written, with its quotes.
  const std::vector<std::string_view>& row() const { return row_; }
  /// What was assumed or left out so far, as sentences.
  const std::vector<std::string>& doubts() const { return doubts_; }

 protected:
  StarTable table_;
  std::vector<std::string_view> row_;
  std::vector<std::string> doubts_;
};

class StarReader final : public TableReader {
 public:
  explicit StarReader(const Path& path) : file_(path), lines_(file_) {}

  bool next_table() override;
  bool next_row() override;
  std::string place() const override { return text("line ", line()); }
  std::uint32_t digest() override;

 private:
  enum class Line { end, block, loop, label, values };

  std::size_t line() const { return lines_.number(); }
  /// Returns the kind of the line in tokens_. If those are used up, it first reads the next line
  /// that has any.
  Line peek();
  void read_text_field(std::string_view first_line);
  void read_pairs();
  /// Counts what a table's head or one row takes, so that no file can exhaust the memory.
  void hold(std::size_t bytes);
  void add_label(std::string_view token);
  /// Copies the line's tokens, for a row that is not complete yet.
  void keep();

  InputFile file_;
  TextLines lines_;
  std::vector<std::string_view> tokens_;
  std::vector<std::string> kept_;
  std::string text_field_, comments_;
  std::size_t held_bytes_ = 0;
  bool has_single_row_ = false;
  bool has_started_ = false;  // Before the first block or table, stray lines count as a title.
};

/// Whether a text file has a data_ or loop_ line near its start.
bool looks_like_star(InputFile& file);

bool same_letters(std::string_view a, std::string_view b);
std::string lower_case(std::string_view text);
std::string_view unquoted(std::string_view value);
/// Whether a value, as written, opens a quote or bracket that it does not close.
bool is_unclosed(std::string_view value);
/// Returns the value, quoted if STAR needs that, or nothing if no quotes can hold it.
std::optional<std::string> star_value(std::string_view value);
/// Formats a number with six decimals, as RELION does.
std::string star_number(double value);
/// Parses a value that may be quoted. Returns nothing unless it is a finite number.
std::optional<double> parse_number(std::string_view value);

}  // namespace fdht::io
