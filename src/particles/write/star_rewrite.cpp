#include "particles/write/star_rewrite.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <numeric>
#include <utility>

namespace fdht::detail {
namespace {

/// Holds one row at a time, whose values can be replaced by label.
class RowEditor {
 public:
  /// `kept` has the input column for each of the table's first labels. Any further labels are new.
  RowEditor(const io::StarTable& table, std::vector<std::size_t> kept)
      : table_(table), kept_(std::move(kept)), replacements_(table.labels.size()) {}

  void start(const std::vector<std::string_view>& row) {
    values_.clear();
    for (const std::size_t column : kept_) values_.push_back(row[column]);
    values_.resize(table_.labels.size());
  }

  std::optional<double> get(std::string_view label) {
    const std::vector<std::size_t>& found = columns(label);
    return found.empty() ? std::nullopt : io::parse_number(values_[found[0]]);
  }

  void set(std::string_view label, std::string_view value) {
    for (const std::size_t column : columns(label)) values_[column] = replacements_[column] = value;
  }

  void set(std::string_view label, double value) { set(label, io::star_number(value)); }

  void print(std::string& out) const {
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const bool is_text_field = values_[i].find('\n') != std::string::npos;
      if (!table_.is_loop) out.append("_").append(table_.labels[i]);
      if (is_text_field && !out.empty() && !out.ends_with('\n')) out += '\n';
      if (!is_text_field && (i > 0 || !table_.is_loop || values_[i].starts_with(';'))) out += ' ';
      if (io::is_unclosed(values_[i])) {
        // Quote it again, or a later value could seem to close its opening quote.
        out += io::star_value(values_[i]).value();
      } else {
        out += values_[i];
      }
      if (is_text_field || !table_.is_loop || i + 1 == values_.size()) out += '\n';
    }
  }

 private:
  /// The columns with this label, of which a file may have several.
  const std::vector<std::size_t>& columns(std::string_view label) {
    auto entry = columns_.find(label);
    if (entry != columns_.end()) return entry->second;
    entry = columns_.emplace(label, std::vector<std::size_t>()).first;
    for (std::size_t i = 0; i < table_.labels.size(); ++i) {
      if (io::lower_case(table_.labels[i]) == io::lower_case(label)) entry->second.push_back(i);
    }
    return entry->second;
  }

  const io::StarTable& table_;
  std::vector<std::size_t> kept_;
  std::map<std::string, std::vector<std::size_t>, std::less<>> columns_;
  std::vector<std::string_view> values_;
  std::vector<std::string> replacements_;
};

/// Moves the origins with the image, as x + iy with x along the columns. A prior keeps its place
/// relative to the particle.
void move_origins(RowEditor& row, const NewRow& changed) {
  const Motion& motion = changed.motion;
  const double* scale = changed.origin_scales.data();
  std::complex<double> pivot(motion.pivot.columns, motion.pivot.rows);
  using Labels = std::array<std::string_view, 4>;
  for (const Labels& labels :
       {Labels{"rlnOriginX", "rlnOriginY", "rlnOriginXPrior", "rlnOriginYPrior"},
        Labels{"rlnOriginXAngst", "rlnOriginYAngst", "rlnOriginXPriorAngst",
               "rlnOriginYPriorAngst"}}) {
    const auto point = [&](int first) {
      return std::complex(row.get(labels[first]).value_or(0),
                          row.get(labels[first + 1]).value_or(0));
    };
    // RELION marks an unset origin with -999, and an unset prior with 999.
    const auto is_unset = [&](int first) {
      return point(first).real() == (first == 0 ? -999 : 999);
    };
    const std::complex<double> shift = motion.centred && !is_unset(0) ? point(0) : 0;
    for (const int first : {0, 2}) {
      if (is_unset(first)) continue;
      // An origin points from the particle to the centre pixel, and this from it to the pivot.
      std::complex<double> moved = (point(first) - shift) * *scale + pivot;
      if (motion.reflected) moved = -std::conj(moved);
      moved *= std::polar(1.0, -motion.degrees * std::numbers::pi / 180);
      moved -= pivot;
      row.set(labels[first], moved.real());
      row.set(labels[first + 1], moved.imag());
    }
    ++scale;
    pivot *= changed.pixel_size;
  }
}

/// Turns the angles with the image. A mirrored projection is the view from the opposite side.
void move_angles(RowEditor& row, const Motion& motion) {
  const auto change = [&](std::string_view label, double sign, double added, double period) {
    const std::optional<double> angle = row.get(label);
    if (angle && std::abs(*angle) != 999)
      row.set(label, std::remainder(sign * *angle + added, period));
  };
  const double sign = motion.reflected ? -1 : 1;
  for (const auto* label : {"rlnAnglePsi", "rlnAnglePsiPrior"}) {
    change(label, sign, motion.degrees + (motion.reflected ? 180 : 0), 360);
  }
  change("rlnDefocusAngle", sign, -motion.degrees, 180);
  if (!motion.reflected) return;
  for (const auto* label : {"rlnAngleRot", "rlnAngleRotPrior"}) change(label, 1, 180, 360);
  for (const auto* label : {"rlnAngleTilt", "rlnAngleTiltPrior"}) change(label, -1, 180, 360);
}

void print_labels(const io::StarTable& table, std::string& out) {
  out += table.preamble;
  if (!table.is_loop) return;
  out += "loop_\n";
  for (std::size_t i = 0; i < table.labels.size(); ++i)
    out += text("_", table.labels[i], " #", i + 1, "\n");
}

class Rewriter {
 public:
  Rewriter(const ParticleTable& particles, const StarChanges& changes, io::OutputFile& file)
      : particles_(particles),
        changes_(changes),
        file_(file),
        opened_(particles.reread()),
        reader_(*opened_) {}

  void run() {
    const int optics = particles_.optics_table();
    const int table_for_additions = optics >= 0 ? optics : particles_.particle_table();
    for (int index = 0; reader_.next_table(); ++index) {
      io::StarTable table = reader_.table();
      const bool holds_particles = index == particles_.particle_table();
      table.is_loop = table.is_loop || (holds_particles && changes_.count != 1);
      groups_ = table.column("rlnOpticsGroup");
      std::vector<std::size_t> kept = drop_labels(table, holds_particles || index == optics);
      for (const auto& [label, value] : changes_.additions) {
        if (index == table_for_additions && !particles_.has_label(label))
          table.labels.push_back(label);
      }
      for (const NewColumn& column : changes_.columns) {
        if (holds_particles && !table.column(column.label)) table.labels.push_back(column.label);
      }
      print_labels(table, out_);
      RowEditor editor(table, std::move(kept));
      holds_particles ? copy_particles(editor) : copy_others(editor, index == optics);
    }
    file_.append(out_ + reader_.table().preamble);
    particles_.require_unchanged(reader_);
  }

 private:
  /// Returns the columns that stay.
  std::vector<std::size_t> drop_labels(io::StarTable& table, bool describes_particles) const {
    std::vector<std::size_t> kept;
    std::size_t column = 0;
    for (std::string& label : std::exchange(table.labels, {})) {
      const auto is_it = [&](std::string_view other) { return io::same_letters(label, other); };
      if (!describes_particles || std::ranges::none_of(changes_.dropped, is_it)) {
        kept.push_back(column);
        table.labels.push_back(std::move(label));
      }
      ++column;
    }
    return kept;
  }

  void copy_others(RowEditor& editor, bool is_optics) {
    while (reader_.next_row()) {
      if (is_optics && !particles_.is_selected(reader_, groups_)) continue;
      editor.start(reader_.row());
      if (is_optics) set_labels(editor);
      editor.print(out_);
      flush_if_long();
    }
  }

  void copy_particles(RowEditor& editor) {
    const std::vector<std::size_t> order = order_of_sources();
    const auto new_row = [&](std::size_t rank) { return order.empty() ? rank : order[rank]; };
    std::vector<std::string> held(order.size());
    std::size_t rank = 0;
    for (std::size_t row = 0; reader_.next_row();) {
      if (!particles_.is_selected(reader_, groups_)) continue;
      for (; rank < changes_.count && changes_.source(new_row(rank)) == row; ++rank) {
        const NewRow changed = changes_.changed(new_row(rank));
        const Motion& motion = changed.motion;
        editor.start(reader_.row());
        if (!changed.image_name.empty()) editor.set("rlnImageName", changed.image_name);
        if (motion.centred || motion.turns() || changed.origin_scales != std::array{1.0, 1.0})
          move_origins(editor, changed);
        if (motion.turns()) move_angles(editor, motion);
        for (const NewColumn& column : changes_.columns)
          editor.set(column.label, column.value(new_row(rank)));
        set_labels(editor);
        editor.print(order.empty() ? out_ : held[new_row(rank)]);
        flush_if_long();
      }
      ++row;
    }
    for (const std::string& line : held) {
      out_ += line;
      flush_if_long();
    }
  }

  /// The indices of the new rows, sorted by their source row. Empty if they are sorted already.
  std::vector<std::size_t> order_of_sources() const {
    std::size_t rising = 1;
    while (rising < changes_.count && changes_.source(rising - 1) <= changes_.source(rising))
      ++rising;
    std::vector<std::size_t> order(rising < changes_.count ? changes_.count : 0);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return changes_.source(a) < changes_.source(b);
    });
    return order;
  }

  void set_labels(RowEditor& editor) const {
    for (const auto* labels : {&changes_.updates, &changes_.additions}) {
      for (const auto& [label, value] : *labels) editor.set(label, value);
    }
    for (const auto& [label, factor] : changes_.factors) {
      if (const std::optional<double> value = editor.get(label))
        editor.set(label, rounded(*value * factor, 12));
    }
  }

  void flush_if_long() {
    if (out_.size() > 1 << 20) file_.append(std::exchange(out_, ""));
  }

  const ParticleTable& particles_;
  const StarChanges& changes_;
  io::OutputFile& file_;
  std::unique_ptr<io::TableReader> opened_;
  io::TableReader& reader_;
  std::optional<std::size_t> groups_;
  std::string out_;
};

}  // namespace

std::string image_name(std::size_t number, const Path& stack) {
  std::string name = padded(number, 6);
  // RELION takes a .mrc file for a volume unless told otherwise.
  name.append("@").append(stack.string());
  if (name.ends_with(".mrc")) name += ":mrcs";
  const std::optional<std::string> value = io::star_value(name);
  if (!value)
    fail(stack,
         "a STAR file cannot hold this name; choose one without line breaks, or with one kind of "
         "quote");
  return *value;
}

void drop_lone_half_set(const ParticleTable& particles, StarChanges& changes) {
  constexpr std::string_view label = "rlnRandomSubset";
  if (!particles.has_label(label)) return;
  const std::vector<std::string> halves = particles.texts(label);
  for (std::size_t i = 1; i < changes.count; ++i) {
    if (halves[changes.source(i)] != halves[changes.source(0)]) return;
  }
  changes.dropped.push_back(label);
}

void rewrite_star(const ParticleTable& particles, const StarChanges& changes,
                  io::OutputFile& file) {
  Rewriter(particles, changes, file).run();
}

}  // namespace fdht::detail
