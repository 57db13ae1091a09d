#include "particles/tables/joined.hpp"

#include <algorithm>

#include "particles/tables/dialects/converted.hpp"
#include "particles/tables/identity.hpp"

namespace fdht::detail {
namespace {

using Tables = std::deque<ParticleTable>;
using HeaderOf = const io::StarTable& (ParticleTable::*)() const;
constexpr std::array<HeaderOf, 2> both_headers = {&ParticleTable::optics_header,
                                                  &ParticleTable::particle_header};

bool names_earlier_image(std::string_view label) {
  return std::ranges::any_of(earlier_name_labels,
                             [&](const char* known) { return io::same_letters(label, known); });
}

/// The value that means the same as the table's lack of this column, if there is one.
std::optional<std::string_view> neutral_value(const ParticleTable& table, std::string_view label) {
  if (table.has_label(label)) return {};  // The label is in its other block, optics or particles.
  const std::string name = io::lower_case(label);
  if (name == "rlnctfscalefactor") return "1";
  if (name == "rlnimagedimensionality") return "2";
  if (name == "rlnimagesize") return "0";  // write_star() fills it in.
  if (io::same_letters(label, moved_label)) return "0";
  if (names_earlier_image(label)) return "";  // sources_of() gives the image's own.
  if (name == "rlnanglepsi" || name == "rlnclassnumber") return "-999";
  // A table that has origins in the other unit must not get zeros in this one.
  if (name.starts_with("rlnorigin") && name.find("prior") == std::string::npos)
    return table.has_origins() ? std::nullopt : std::optional("0");
  if (name.starts_with("rlnctfdataare") || name.starts_with("rlnbeamtilt") ||
      name == "rlnctfbfactor" || name == "rlnphaseshift" || name == "rlnanglerot" ||
      name == "rlnangletilt")
    return "0";
  return {};
}

bool is_shared(const Tables& tables, HeaderOf header, std::string_view label) {
  return std::ranges::all_of(tables, [&](const ParticleTable& table) {
    return (table.*header)().column(label) || neutral_value(table, label);
  });
}

/// A header with the labels that every table can fill or, unless `shared`, with the other labels.
io::StarTable joined_header(const Tables& tables, HeaderOf header, bool shared) {
  io::StarTable joined = (tables[0].*header)();
  joined.is_loop = true;
  joined.labels.clear();
  for (const ParticleTable& table : tables) {
    for (const std::string& label : (table.*header)().labels) {
      if (!joined.column(label) && is_shared(tables, header, label) == shared)
        joined.labels.push_back(label);
    }
  }
  return joined;
}

class JoinedReader final : public ConvertedReader {
 public:
  explicit JoinedReader(const Tables& tables) : tables_(tables) {
    optics_ = joined_header(tables, &ParticleTable::optics_header, true);
    particles_ = joined_header(tables, &ParticleTable::particle_header, true);
  }

  std::string place() const override { return file_->place(); }
  /// No checksum is needed, since advance() checks each table's own.
  std::uint32_t digest() override { return 0; }

 private:
  /// For each label of a joined header: its column in the current table, or the value to fill in.
  using Sources = std::vector<std::variant<std::size_t, std::string_view>>;

  Sources sources_of(const io::StarTable& joined) const {
    Sources sources;
    for (const std::string& label : joined.labels) {
      if (const std::optional<std::size_t> column = file_->table().column(label)) {
        sources.emplace_back(*column);
      } else if (const auto own = file_->table().column("rlnImageName");
                 own && names_earlier_image(label)) {
        sources.emplace_back(*own);
      } else {
        sources.emplace_back(neutral_value(current(), label).value_or("0"));
      }
    }
    return sources;
  }

  void add_row(const Sources& sources, Values& values) const {
    for (const auto& source : sources) {
      const std::size_t* const column = std::get_if<std::size_t>(&source);
      values.emplace_back(column != nullptr ? file_->row()[*column]
                                            : get<std::string_view>(source));
    }
  }

  const ParticleTable& current() const { return tables_[index_]; }

  void open_table(int wanted) {
    file_ = current().reread();
    for (int table = 0; table <= wanted; ++table) file_->next_table();
  }

  void open_current() {
    own_groups_.clear();
    if (current().optics_table() >= 0) {
      open_table(current().optics_table());
      for (const Sources sources = sources_of(optics_); file_->next_row();)
        add_row(sources, own_groups_.emplace_back());
    }
    open_table(current().particle_table());
    sources_ = sources_of(particles_);
    group_ = file_->table().column("rlnOpticsGroup");
    rows_read_ = 0;
  }

  void rewind() override {
    index_ = 0;
    open_current();
  }

  bool advance() override {
    while (index_ < tables_.size()) {
      while (file_->next_row()) {
        if (current().is_selected(*file_, group_) && ++rows_read_ <= current().size()) return true;
      }
      current().require_unchanged(*file_);
      if (++index_ < tables_.size()) open_current();
    }
    return false;
  }

  void add_optics(Values& values) override {
    values = own_groups_.at(
        current().optics_row(rows_read_ - 1, own_groups_.size() > 1, "their values"));
  }
  void add_particle(Values& values) override { add_row(sources_, values); }

  const Tables& tables_;
  std::size_t index_ = 0, rows_read_ = 0;
  std::unique_ptr<io::TableReader> file_;
  std::vector<Values> own_groups_;
  Sources sources_;
  std::optional<std::size_t> group_;
};

}  // namespace

std::vector<std::string> unshared_labels(const Tables& tables) {
  std::vector<std::string> labels;
  for (const HeaderOf header : both_headers) {
    for (std::string& label : joined_header(tables, header, false).labels)
      labels.push_back(std::move(label));
  }
  return labels;
}

bool can_join(const Tables& tables) {
  if (tables.size() == 1) return true;
  const std::size_t optics =
      joined_header(tables, &ParticleTable::optics_header, true).labels.size();
  return std::ranges::none_of(unshared_labels(tables), ParticleTable::is_kept) &&
         (optics == 0 || optics > 2) &&
         std::ranges::all_of(tables, [&](const ParticleTable& table) {
           return table.has_optics_rows() == (optics > 0);
         });
}

ParticleTable join(const Tables& tables, Reporter& reporter) {
  return {{tables[0].path()}, [&] { return std::make_unique<JoinedReader>(tables); }, {}, reporter};
}

}  // namespace fdht::detail
