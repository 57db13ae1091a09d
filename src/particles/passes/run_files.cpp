#include "particles/passes/run_files.hpp"

#include <algorithm>
#include <cmath>

#include "io/number_text.hpp"
#include "particles/passes/classify/files.hpp"

namespace fdht::detail::class2d {
namespace {

RunFiles files_with_prefix(const Path& prefix) {
  return {with_suffix(prefix, suffix::data), with_suffix(prefix, suffix::model),
          with_suffix(prefix, suffix::optimiser), prefix};
}

/// Takes an ending such as _it025 off the name, and returns its number.
std::optional<std::int64_t> take_numbered_end(std::string& name, std::string_view tag) {
  const std::size_t start = name.rfind(tag);
  if (start == std::string::npos) return {};
  const auto number = io::whole_text_as<std::int64_t>(name.substr(start + tag.size()));
  if (number) name.resize(start);
  return number;
}

/// Returns the prefix of each run's last files in a folder, by the run's name. RELION names an
/// iteration run_it025, or run_ct25_it030 in a continued run, and its final files have no number.
std::map<std::string, Path> last_iterations(const Path& folder) {
  using Order = std::tuple<bool, std::int64_t, std::int64_t>;
  std::map<std::string, Order> latest;
  std::map<std::string, Path> prefixes;
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    std::string prefix = entry.path().filename().string();
    if (!prefix.ends_with(suffix::data) || prefix.starts_with('.')) continue;
    prefix.resize(prefix.size() - suffix::data.size());
    std::string run = prefix;
    const std::optional<std::int64_t> iteration = take_numbered_end(run, "_it");
    const Order order{!iteration, take_numbered_end(run, "_ct").value_or(-1),
                      iteration.value_or(0)};
    if (latest.contains(run) && order < latest[run]) continue;
    latest[run] = order;
    prefixes[run] = folder / prefix;
  }
  return prefixes;
}

Path only_run_in(const Path& folder) {
  std::map<std::string, Path> runs = last_iterations(folder);
  // As a job of RELION's, classify writes into this subfolder.
  if (runs.empty() && exists(folder / "RELION_OUTPUT_NODES.star"))
    runs = last_iterations(folder / "Class2D");
  if (runs.empty()) {
    fail(folder, "this folder has no file that ends in ", suffix::data,
         "; name the folder of one classification, or its STAR or .cs file of particles");
  }
  if (runs.size() == 1) return runs.begin()->second;
  std::vector<std::string> names;
  names.reserve(runs.size());
  for (const auto& [run, prefix] : runs) names.push_back(prefix.string());
  fail(folder, "this folder has several runs; name one of ", listed(names));
}

struct ModelSummary {
  /// Only our models number their classes, and only their shares are exact counts. RELION's are
  /// sums of probabilities, which may be those of a subset.
  bool is_ours = false;
  double particles = 0;  ///< The number in its groups, or 0 if it has none.
};

ModelSummary summary_of(const Path& model) {
  ModelSummary summary;
  for (io::StarReader reader(model); reader.next_table();) {
    const io::StarTable& table = reader.table();
    if (table.column("rlnReferenceImage")) {
      summary.is_ours = table.column("rlnClassNumber") && table.column("rlnClassDistribution") &&
                        !table.column("rlnAccuracyRotations");
    }
    const std::optional<std::size_t> counts = table.column("rlnGroupNrParticles");
    while (counts && reader.next_row())
      summary.particles += io::parse_number(reader.row()[*counts]).value_or(0);
  }
  return summary;
}

}  // namespace

Path without_iteration(const Path& prefix) {
  std::string name = prefix.filename().string();
  take_numbered_end(name, "_it");
  take_numbered_end(name, "_ct");
  return prefix.parent_path() / name;
}

RunFiles run_files(const Path& input, const Reporter& reporter) {
  const std::string& name = input.native();
  for (const std::string_view end : {suffix::data, suffix::model, suffix::optimiser}) {
    if (name.ends_with(end)) return files_with_prefix(name.substr(0, name.size() - end.size()));
  }
  if (exists(with_suffix(input, suffix::data))) return files_with_prefix(input);
  Path prefix;
  if (is_directory(input)) {
    prefix = only_run_in(input);
  } else if (!exists(input)) {
    prefix = last_iterations(input.parent_path())[input.filename().string()];
  }
  if (prefix.empty()) return {input};
  reporter.note("using " + with_suffix(prefix, suffix::data).string());
  return files_with_prefix(prefix);
}

std::optional<Disagreement> compare_with_model(const ParticleTable& particles,
                                               const std::map<int, std::size_t>& counts,
                                               const ParticleTable& model) {
  const auto disagreement = [&](bool is_grave, const auto&... how) {
    return Disagreement{
        text(particles.path().string(), " and ", model.path().string(), " disagree: ", how...,
             "; if one is cut short or belongs to another run, copy both again"),
        is_grave};
  };
  std::map<int, std::size_t> rows;
  for (std::size_t row = 0; row < model.size(); ++row)
    rows[model.class_number(row).value_or(0)] = row;
  for (const auto& [number, count] : counts) {
    if (!rows.contains(number))
      return disagreement(true, "the first has class ", number, ", which the second lacks");
  }

  const auto [is_ours, total] = summary_of(model.path());
  const auto size = static_cast<double>(particles.size());
  if (total > size || (is_ours && total > 0 && total != size)) {
    return disagreement(is_ours, "the first has ", counted(particles.size(), "particle"),
                        ", but the second has ", std::llround(total));
  }
  if (!is_ours) return {};
  const std::vector<std::string> shares = model.texts("rlnClassDistribution");
  for (const auto& [number, row] : rows) {
    const std::size_t count = counts.contains(number) ? counts.at(number) : 0;
    const double expected = size * io::parse_number(shares[row]).value_or(0);
    // Derived: a share has ten digits, so it gives the count far more closely than this.
    constexpr double most_rounding = 0.01;
    if (std::abs(expected - static_cast<double>(count)) < most_rounding) continue;
    return disagreement(true, "class ", number, " has ", count, " of the ", particles.size(),
                        " particles in the first, but a share of ", shares[row], " in the second");
  }
  return {};
}

}  // namespace fdht::detail::class2d
