// The base of the readers that present another format as RELION's optics and particles tables.
#pragma once

#include <map>

#include "io/star.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

/// Reads the particles twice: first to collect their optics groups, then to give their rows.
class ConvertedReader : public io::TableReader {
 public:
  bool next_table() final;
  bool next_row() final;

 protected:
  /// One value for each label, as a STAR file would spell it.
  using Values = std::vector<std::string>;

  /// Moves to just before the first particle.
  virtual void rewind() = 0;
  /// Moves to the next particle. Returns false at the end.
  virtual bool advance() = 0;
  /// Appends the current particle's values for `optics_`. Particles with equal values form a group,
  /// which keeps its rlnOpticsGroup unless an earlier group has that number.
  virtual void add_optics(Values& values) = 0;
  /// Appends the current particle's values for `particles_`, apart from rlnOpticsGroup.
  virtual void add_particle(Values& values) = 0;

  /// Appends the values of rlnOpticsGroup and rlnOpticsGroupName.
  static void add_group(std::int64_t number, Values& values);
  /// Quotes a user's text, so that it stays one value.
  std::string as_text(const Path& path, std::string_view value) const;

  /// Subclasses add their labels to these headers. If they add none to the optics, that table is
  /// left out.
  io::StarTable optics_ = {"\n# version 30001\n\ndata_optics\n\n",
                           "optics",
                           true,
                           {"rlnOpticsGroup", "rlnOpticsGroupName"}};
  io::StarTable particles_ = {
      "\n# version 30001\n\ndata_particles\n\n", "particles", true, {"rlnImageName"}};

 private:
  enum class Stage { start, optics, particles, end };

  void find_groups();
  const Values& current_optics();

  Stage stage_ = Stage::start;
  std::map<Values, std::string> group_numbers_;
  std::vector<Values> groups_;
  std::size_t next_group_ = 0;
  std::optional<std::size_t> group_column_;
  Values optics_values_, particle_values_;
};

}  // namespace fdht::detail
