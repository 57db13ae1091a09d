#include "particles/passes/classify/sharing.hpp"

#include <numeric>
#include <set>

namespace fdht::detail::class2d {
namespace {

/// Picks this close, in diameters, may be aligned to one place, and so stay in one group. It is a
/// judgement: a longer reach would chain up the molecules of a crowded micrograph.
constexpr double group_reach = 0.6;
/// Repeats among fewer than this share of the particles do no harm. It is derived: they add about
/// their share to a ring correlation, which is read at 0.2 or more.
constexpr double harmless_share = 0.03;

std::size_t largest_group(std::span<const std::uint32_t> groups) {
  return std::ranges::max(group_sizes(groups));
}

bool is_harmful(std::size_t repeats, std::size_t count) {
  return static_cast<double>(repeats) > harmless_share * static_cast<double>(count);
}

}  // namespace

Sharing::Sharing(ParticleJob& job, Overlaps overlaps, const Frame& frame)
    : job_(job),
      overlaps_(std::move(overlaps)),
      frame_(frame),
      diameter_(2 * frame.mask * frame.radius(job.set.size())) {}

void Sharing::inspect(const Images& sample, std::span<const std::size_t> images, int threads) {
  // Images without noise share none, however alike they are.
  if (!job_.survey().has_noise()) return;
  std::vector<std::uint32_t> micrographs;
  for (const std::size_t image : images) micrographs.push_back(overlaps_.site(image).micrograph);
  const double radius =
      std::min(frame_.mask * frame_.radius(frame_.size), widest_blank * frame_.size);
  std::optional<std::vector<Repeat>> repeats =
      find_repeats(sample.pixels, micrographs, radius, threads);
  if (!repeats) return;
  inspected_ = images.size();
  const double scale = 1.0 * job_.set.size() / frame_.size;
  for (auto& [image, earlier, shift] : *repeats) {
    image = images[image];
    earlier = images[earlier];
    shift = {scale * shift.rows, scale * shift.columns};
  }
  check_coordinates(*repeats, images);
  if (!repeats->empty()) add_unexpected(*repeats);
}

void Sharing::check_coordinates(std::span<const Repeat> repeats,
                                std::span<const std::size_t> images) {
  // These are judgements: of 10 picks within sight of another, the pixels confirm far more than a
  // quarter.
  constexpr std::size_t enough = 10, one_in = 4;
  std::set<std::size_t> matched;
  for (const Repeat& repeat : repeats) matched.insert({repeat.image, repeat.earlier});
  const std::vector<std::uint32_t> repeated =
      overlaps_.repeated(within_sight * job_.set.size(), images);
  std::size_t claimed = 0, confirmed = 0;
  for (const std::size_t image : images) {
    if (overlaps_.original(repeated[image]) == overlaps_.original(image)) continue;
    ++claimed;
    confirmed += matched.count(image);
  }
  if (claimed < enough || one_in * confirmed >= claimed) return;
  overlaps_.forget_coordinates();
  doubts_coordinates_ = true;
}

void Sharing::add_unexpected(std::span<const Repeat> repeats) {
  const std::vector<std::uint32_t> known = overlaps_.groups(group_reach * diameter_);
  std::set<std::size_t> unexpected;
  for (const Repeat& repeat : repeats) {
    if (known[repeat.image] != known[repeat.earlier]) unexpected.insert(repeat.image);
  }
  if (unexpected.empty()) return;
  overlaps_.set_repeats(repeats);
  unexpected_ = unexpected.size();
  // Images with one strong defect in common would all end in one half.
  const std::size_t largest = largest_group(overlaps_.groups(group_reach * diameter_));
  are_all_alike_ = 3 * largest > inspected_ && largest > 2 * largest_group(known);
  if (are_all_alike_) overlaps_.set_repeats({});
}

Sharing::Arrangement Sharing::arrange(std::span<const std::size_t> images) const {
  const std::vector<std::uint32_t> groups = overlaps_.groups(group_reach * diameter_);
  const std::vector<std::uint32_t> repeated = repeats_in(images, {});
  Arrangement arranged;
  std::unordered_map<std::uint32_t, std::size_t> first_places;
  for (std::size_t place = 0; place < images.size(); ++place) {
    if (repeated[images[place]] != images[place]) continue;
    arranged.places.push_back(place);
    first_places.try_emplace(groups[images[place]], place);
  }
  // A large group tends to be drawn early, so its place is not used to order it.
  const auto rank = [&](std::size_t place) {
    return splitmix64(first_places.at(groups[images[place]]));
  };
  std::ranges::stable_sort(arranged.places, {}, rank);
  for (const std::size_t place : arranged.places) arranged.groups.push_back(groups[images[place]]);
  return arranged;
}

std::vector<Offset> Sharing::moves_of(std::span<const Pose> poses) const {
  std::vector<Offset> moves;
  moves.reserve(poses.size());
  for (const Pose& pose : poses) moves.push_back(frame_.centring(pose.offset, job_.set.size()));
  return moves;
}

std::vector<std::uint8_t> Sharing::halves(std::span<const Offset> moves) const {
  const std::vector<std::uint32_t> groups = overlaps_.groups(group_reach * diameter_, moves);
  const std::vector<std::uint32_t> sizes = group_sizes(groups);
  // Chance would divide a few large groups unevenly, so each of those joins the smaller half.
  constexpr std::size_t large_share = 100;
  std::vector<std::uint8_t> of_group(groups.size()), halves;
  std::array<std::size_t, 2> filled{};
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const bool is_large = sizes[group] > 1 && large_share * sizes[group] > groups.size();
    of_group[group] = is_large ? filled[1] < filled[0] : splitmix64(group) % 2;
    if (is_large) filled[of_group[group]] += sizes[group];
  }
  halves.reserve(groups.size());
  for (const std::uint32_t group : groups) halves.push_back(of_group[group]);
  return halves;
}

bool Sharing::are_confused(std::span<const std::uint8_t> halves,
                           std::span<const Pose> poses) const {
  const std::vector<std::uint32_t> repeated =
      overlaps_.repeated(duplicate_distance * diameter_, moves_of(poses));
  std::map<int, std::size_t> members, crossing;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    ++members[poses[i].label];
    if (halves[i] != halves[repeated[i]] && poses[i].label == poses[repeated[i]].label)
      ++crossing[poses[i].label];
  }
  return std::ranges::any_of(
      crossing, [&](const auto& entry) { return is_harmful(entry.second, members[entry.first]); });
}

void Sharing::report_unseen() const {
  const std::size_t count = overlaps_.count();
  if (are_all_alike_) {
    return job_.reporter.warn(
        "many images are alike even in their finest detail; if they repeat one place and its "
        "noise, the resolutions are too good",
        Topic::model);
  }
  std::size_t distinct = 0, unplaced = 0;
  for (std::size_t image = 0; image < count; ++image) {
    if (overlaps_.original(image) != image) continue;
    ++distinct;
    unplaced += overlaps_.site(image).has_coordinates() ? 0 : 1;
  }
  if (doubts_coordinates_) {
    job_.reporter.note(
        "picks whose coordinates coincide do not share their pixels, so the coordinates are "
        "ignored; rlnMicrographPixelSize may be missing or wrong");
  }
  // A sample holds both picks of a pair only by chance, so the set has more than it shows.
  if (inspected_ > 0 && inspected_ < distinct &&
      is_harmful(unexpected_ * distinct / inspected_, inspected_)) {
    job_.reporter.warn(
        text("among ", inspected_, " particles that were compared, ", unexpected_,
             " repeat another one's pixels; the rest were not compared, so the resolutions may be "
             "too good; give a table with rlnMicrographName, the coordinates and "
             "rlnMicrographPixelSize"),
        Topic::model);
  } else if (unplaced > 0) {
    job_.reporter.note(
        "without coordinates, " +
        (inspected_ == 0         ? "repeated picks cannot be found at the search's resolution"
         : inspected_ < distinct ? text("only ", inspected_, " of the ", distinct,
                                        " images could be checked for repeated picks")
                                 : "repeated picks are found only if they are not turned") +
        "; any that are missed make the resolutions too good");
  }
}

void Sharing::report(Classification& found, std::span<const Pose> poses) const {
  // Of several picks, the one to keep is in the sharpest class, and fits it best.
  std::vector<std::size_t> order(poses.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) {
    return std::pair(found.resolutions[found.labels[i]], -poses[i].evidence);
  });
  std::vector<Offset> moves = moves_of(poses);
  for (std::size_t i = 0; i < moves.size(); ++i) {
    if (std::isinf(found.resolutions[found.labels[i]])) moves[i] = {};
  }
  const std::vector<std::uint32_t> repeated = repeats_in(order, moves);
  std::size_t rows = 0;
  std::set<std::uint32_t> filaments;
  for (std::size_t i = 0; i < repeated.size(); ++i) {
    found.duplicates.push_back(repeated[i] != i ? 1 : 0);
    rows += overlaps_.original(i) != i ? 1 : 0;
    if (overlaps_.site(i).filament > 0) filaments.insert(overlaps_.site(i).filament);
  }

  if (const std::size_t all = count_repeats(repeated); all > 0) {
    const std::string message = text(
        all, " of the ", repeated.size(), " particles ", all == 1 ? "repeats" : "repeat",
        " another, as ", rows == 0 ? "" : "rows of one image", rows % all == 0 ? "" : " or ",
        rows == all ? "" : "picks of one place",
        "; duplicates add to the counts but not to the resolutions, and select removes them with "
        "`unique=true`");
    is_harmful(all, repeated.size()) ? job_.reporter.warn(message) : job_.reporter.note(message);
  }
  if (!filaments.empty()) {
    job_.reporter.note(text("the boxes overlap along ", counted(filaments.size(), "filament"),
                            ", which the resolutions allow for"));
  }
  const std::size_t largest = largest_group(overlaps_.groups(group_reach * diameter_, moves));
  if (largest > 1 && 2 * largest > repeated.size()) {
    job_.reporter.warn(text(largest, " of the ", repeated.size(),
                            " particles share their noise, so little is left to check them "
                            "against, and classes may be flat; add particles from other places"),
                       Topic::model);
  }
  report_unseen();
}

}  // namespace fdht::detail::class2d
