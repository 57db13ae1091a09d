#include "particles/passes/common/preparation_log.hpp"

namespace fdht::detail {

void RepairCounts::add(Kind kind, std::size_t position) {
  if (images[kind] < most_named) first_positions[kind][images[kind]] = position;
  ++images[kind];
}

void RepairCounts::merge(const RepairCounts& later) {
  if (images[level] == 0) first_level = later.first_level;
  is_for_a_model = later.is_for_a_model;
  target_deviation = later.target_deviation;
  outlying_pixels += later.outlying_pixels;
  for (int kind = 0; kind < kinds; ++kind) {
    const std::size_t named = std::min(later.images[kind], most_named);
    for (std::size_t i = 0; i < named; ++i)
      add(static_cast<Kind>(kind), later.first_positions[kind][i]);
    images[kind] += later.images[kind] - named;
  }
}

void RepairCounts::report(const Source& source, Reporter& reporter, std::string_view scope) const {
  const auto say = [&](Kind kind, const std::string& before, const std::string& after) {
    if (images[kind] == 0) return;
    const bool all_named = images[kind] <= most_named;
    std::string names = all_named ? ": " : ", from ";
    for (std::size_t i = 0; i < (all_named ? images[kind] : 1); ++i)
      names += text(i > 0 ? ", " : "", source.describe(first_positions[kind][i]));
    reporter.warn(text(before, counted(images[kind], "image"), scope, after, names,
                       all_named ? "" : " on",
                       kind == blank ? "; leave those out" : "; `no_repair=true` turns this off"));
  };
  say(outliers, text("replacing ", counted(outlying_pixels, "hot or dead pixel"), " in "), "");
  say(slope, "subtracting a slope from the background of ", "");
  say(level, "moving the background level of ",
      text(" to 0 (it was ", rounded(first_level), " in the first)"));
  say(scale,
      text("the noise differs ", is_for_a_model ? "from the model's" : "between images",
           "; scaling "),
      text(" to a standard deviation of ", rounded(target_deviation)));
  say(wild, "scaling down ", " with far more contrast than the rest");
  say(blank, "there is nothing but a constant in ", "");
}

}  // namespace fdht::detail
