// Presents particles from elsewhere as RELION's two tables.
#pragma once

#include <map>

#include "io/star.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

/// It passes over the particles twice: first for their optics groups, then for their rows.
class ConvertedReader : public io::TableReader {
 public:
  bool next_table() final;
  bool next_row() final;

 protected:
  /// As they would be written, one for each label.
  using Values = std::vector<std::string>;

  /// Goes to before the first particle.
  virtual void rewind() = 0;
  /// Goes to the next one. False at the end.
  virtual bool advance() = 0;
  /// Particles with the same values form a group, which keeps its rlnOpticsGroup if that is free.
  virtual void add_optics(Values& values) = 0;
  /// Its rlnOpticsGroup is filled in afterwards.
  virtual void add_particle(Values& values) = 0;

  /// For the usual first two labels of the optics.
  static void add_group(std::int64_t number, Values& values);
  /// Quotes a user's text, so that it stays one value.
  std::string as_text(const Path& path, std::string_view value) const;

  /// With only these labels, no table of optics appears.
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
