#include "particles/tables/dialects/converted.hpp"

#include <set>

namespace fdht::detail {

bool ConvertedReader::next_table() {
  if (stage_ == Stage::start && optics_.labels.size() > 2) {
    if (!particles_.column("rlnOpticsGroup")) particles_.labels.emplace_back("rlnOpticsGroup");
    group_column_ = particles_.column("rlnOpticsGroup");
    find_groups();
    stage_ = Stage::optics;
    table_ = optics_;
  } else if (stage_ < Stage::particles) {
    rewind();
    stage_ = Stage::particles;
    table_ = particles_;
  } else {
    stage_ = Stage::end;
    table_ = {};
  }
  return stage_ != Stage::end;
}

bool ConvertedReader::next_row() {
  if (stage_ == Stage::optics && next_group_ < groups_.size()) {
    const Values& group = groups_[next_group_++];
    row_.assign(group.begin(), group.end());
    return true;
  }
  if (stage_ != Stage::particles || !advance()) return false;
  particle_values_.clear();
  add_particle(particle_values_);
  particle_values_.resize(particles_.labels.size());
  if (group_column_) particle_values_[*group_column_] = group_numbers_[current_optics()];
  row_.assign(particle_values_.begin(), particle_values_.end());
  return true;
}

const ConvertedReader::Values& ConvertedReader::current_optics() {
  optics_values_.clear();
  add_optics(optics_values_);
  return optics_values_;
}

void ConvertedReader::find_groups() {
  for (rewind(); advance();) {
    if (group_numbers_.try_emplace(current_optics()).second) groups_.push_back(optics_values_);
  }
  const std::size_t column = optics_.column("rlnOpticsGroup").value();
  const std::optional<std::size_t> name = optics_.column("rlnOpticsGroupName");
  std::set<std::optional<double>> wanted, given;
  for (const Values& group : groups_) wanted.insert(io::parse_number(group[column]));
  int spare = 1;
  for (Values& group : groups_) {
    std::string& number = group_numbers_[group];
    if (!given.insert(io::parse_number(group[column])).second) {
      while (!wanted.insert(spare).second) ++spare;
      group[column] = text(spare);
      if (name) group[*name] = text("opticsGroup", spare);
    }
    number = group[column];
  }
}

void ConvertedReader::add_group(std::int64_t number, Values& values) {
  values.push_back(std::to_string(number));
  values.push_back("opticsGroup" + values.back());
}

std::string ConvertedReader::as_text(const Path& path, std::string_view value) const {
  std::optional<std::string> quoted = io::star_value(value);
  if (!quoted) {
    fail(path, place(),
         " has a name that a STAR file cannot hold; choose one without line "
         "breaks, or with one kind of quote");
  }
  return *std::move(quoted);
}

}  // namespace fdht::detail
