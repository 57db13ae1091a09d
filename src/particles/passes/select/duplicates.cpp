#include "particles/passes/select/duplicates.hpp"

#include "particles/checks/coordinates.hpp"
#include "particles/checks/overlaps.hpp"
#include "particles/passes/classify/files.hpp"

namespace fdht::detail::class2d {
namespace {

/// Leaves out the rows that classify has marked.
void remove_marked(const ParticleTable& table, std::vector<std::size_t>& rows) {
  const std::vector<std::string> marks = table.texts(duplicate_label);
  std::erase_if(rows, [&](std::size_t row) { return io::parse_number(marks[row]) == 1; });
  if (rows.empty())
    fail(table.path(), "each chosen particle repeats one in another class; choose more classes");
}

/// Returns nothing if the images cannot be read, since select must work on a table alone.
std::optional<ParticleSet> images_of(const ParticleTable& table, std::span<const std::size_t> rows,
                                     const Reporter& reporter) {
  Reporter quiet = reporter.silenced();
  try {
    const ParticleSet set = open_averages({table.path()}, {}, quiet);
    if (set.source().is_all_rows() && set.count() == table.size()) return set.select(rows);
  } catch (const DataError&) {
    return {};
  }
  return {};
}

/// Finds the rows that repeat a place. Lengths are in the pixels that the table gives its images.
class PlaceSearch {
 public:
  PlaceSearch(const ParticleTable& table, std::span<const std::size_t> rows, Reporter& reporter)
      : table_(table), rows_(rows), reporter_(reporter) {
    SiteReader reader;
    const std::vector<Site> all = reader.read(table);
    for (const std::size_t row : rows) sites_.push_back(all[row]);
    step_ = reader.first_step();
  }

  /// Returns what Overlaps::repeated does, or nothing if the coordinates are of no use.
  std::optional<std::vector<std::uint32_t>> run() {
    if (std::ranges::none_of(sites_, &Site::has_coordinates))
      return give_up("without micrographs and coordinates,");
    const std::optional<ParticleSet> images = images_of(table_, rows_, reporter_);
    if (!images && !table_.box_size(0)) return give_up("without rlnImageSize or the images,");
    // The stack may have been binned since the table was written.
    const double side = table_.box_size(0).value_or(
        images ? images->stored_size() * images->source().tables().front().binning() : 0);
    distance_ = duplicate_distance * side / box_over_molecule;

    const std::optional<double> scale =
        images ? CoordinateCheck(*images, side).scale(sites_) : std::nullopt;
    if (scale && *scale != 1) rescale(*scale);
    const Overlaps overlaps(table_, rows_, sites_);
    std::vector<std::uint32_t> repeated = overlaps.repeated(distance_);
    const std::optional<std::vector<std::size_t>> refuted =
        images ? CoordinateCheck(*images, side).refuted(sites_, repeated) : std::nullopt;
    if (refuted && !refuted->empty()) {
      for (const std::size_t i : *refuted) repeated[i] = overlaps.original(i);
      reporter_.warn(text(table_.path().string(), ": keeping ", counted(refuted->size(), "pick"),
                          " whose coordinates, in steps of ", length(step_),
                          ", coincide with another's; they do not share their pixels, so "
                          "rlnMicrographPixelSize may be missing or wrong, or the images turned"));
    }
    std::size_t by_place = 0;
    for (std::size_t i = 0; i < repeated.size(); ++i)
      by_place += overlaps.original(i) == i && repeated[i] != i ? 1 : 0;
    if (by_place > 0 && !refuted && !scale) warn_of_unchecked(by_place, images.has_value());
    return repeated;
  }

  std::string rule() const {
    return text("picks within ", length(distance_), " of another, with coordinates in steps of ",
                length(step_));
  }

 private:
  std::string length(double pixels) const {
    const std::optional<double> pixel_size = table_.pixel_size(0);
    return pixel_size ? rounded(pixels * *pixel_size) + " Å" : rounded(pixels) + " pixels";
  }

  std::nullopt_t give_up(const std::string& reason) const {
    reporter_.warn(text(table_.path().string(), ": ", reason, " only ",
                        table_.has_label(duplicate_label) ? "marked rows and " : "",
                        "rows of one image count as duplicates; classify also finds them "
                        "from the pixels"));
    return std::nullopt;
  }

  void rescale(double scale) {
    reporter_.warn(text(table_.path().string(), ": the images show that its coordinates count ",
                        "steps of about ", length(scale * step_), " and not ", length(step_),
                        ", so that is used; give the exact size in rlnMicrographPixelSize"));
    step_ *= scale;
    for (Site& site : sites_) {
      site.row *= static_cast<float>(scale);
      site.column *= static_cast<float>(scale);
    }
  }

  void warn_of_unchecked(std::size_t count, bool has_images) const {
    reporter_.warn(
        text(table_.path().string(), ": only its coordinates show the repeats of ",
             counted(count, "pick"), ", since the images ",
             has_images ? "cannot confirm them" : "cannot be read as one set from this folder",
             "; good picks are lost if the micrographs' pixels are larger than ", length(step_),
             ", so in that case give their size in rlnMicrographPixelSize"));
  }

  const ParticleTable& table_;
  std::span<const std::size_t> rows_;
  Reporter& reporter_;
  std::vector<Site> sites_;
  double step_ = 1;  // The length that a coordinate counts.
  double distance_ = 0;
};

}  // namespace

void remove_duplicates(const ParticleTable& table, bool is_of_a_run, std::vector<std::size_t>& rows,
                       Reporter& reporter) {
  const std::size_t before = rows.size();
  std::optional<std::vector<std::uint32_t>> repeated;
  std::string rule;
  const bool is_marked = table.has_label(duplicate_label);
  if (is_marked) remove_marked(table, rows);
  if (!is_marked || (!is_of_a_run && table.has_label("rlnCoordinateX"))) {
    PlaceSearch search(table, rows, reporter);
    repeated = search.run();
    if (repeated)
      rule = text(": ", is_marked ? "marked rows, " : "", "rows of one image, and ", search.rule());
  }
  if (!repeated) repeated = Overlaps(table, rows, std::vector<Site>(rows.size())).repeated(0);
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if ((*repeated)[i] == i) kept.push_back(rows[i]);
  }
  rows = std::move(kept);
  reporter.note(text("leaving out ", counted(before - rows.size(), "duplicate"), rule));
}

}  // namespace fdht::detail::class2d
