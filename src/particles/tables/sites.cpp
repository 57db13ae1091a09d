#include "particles/tables/sites.hpp"

#include <algorithm>

namespace fdht::detail {
namespace {

using SiteColumn = std::optional<std::size_t>;

double number_in(const io::TableReader& reader, SiteColumn column) {
  return column ? io::parse_number(reader.row()[*column]).value_or(NAN) : NAN;
}

/// The original size is that of the movies, which is too small if they were binned.
SiteColumn micrograph_pixel_column(const io::StarTable& header) {
  const SiteColumn column = header.column("rlnMicrographPixelSize");
  return column ? column : header.column("rlnMicrographOriginalPixelSize");
}

/// Converters write one value in every row where they know no coordinates, and some write
/// fractions of a micrograph whose size is not given.
void forget_placeholders(std::vector<Site>& sites) {
  const bool are_all_alike = std::ranges::all_of(sites, [&](const Site& site) {
    return site.row == sites[0].row && site.column == sites[0].column;
  });
  const bool are_fractions = std::ranges::none_of(
      sites, [](const Site& site) { return std::abs(site.row) > 1 || std::abs(site.column) > 1; });
  for (Site& site : sites) {
    if (are_all_alike || are_fractions || (site.row == 0 && site.column == 0))
      site.row = site.column = NAN;
  }
}

}  // namespace

std::vector<Site> SiteReader::read(const ParticleTable& table) {
  const io::StarTable& header = table.particle_header();
  const SiteColumn name = header.column("rlnMicrographName");
  const SiteColumn tube = header.column("rlnHelicalTubeID");
  const SiteColumn x = header.column("rlnCoordinateX"), y = header.column("rlnCoordinateY");
  const SiteColumn z = header.column("rlnCoordinateZ");
  if (!name) return std::vector<Site>(table.size());

  const SiteColumn group = header.column("rlnOpticsGroup");
  const SiteColumn own_pixel = micrograph_pixel_column(header);
  const SiteColumn optics_pixel = micrograph_pixel_column(table.optics_header());
  std::vector<Site> sites;
  std::vector<double> own_pixels, optics_pixels;
  const std::unique_ptr<io::TableReader> reader = table.reread();
  for (int index = 0; reader->next_table(); ++index) {
    while (index == table.optics_table() && reader->next_row())
      optics_pixels.push_back(number_in(*reader, optics_pixel));
    while (index == table.particle_table() && reader->next_row()) {
      if (!table.is_selected(*reader, group)) continue;
      Site& site = sites.emplace_back();
      std::string micrograph(io::unquoted(reader->row()[*name]));
      // Each slice of a tomogram has noise of its own.
      if (const double depth = number_in(*reader, z); std::abs(depth) > 0)
        micrograph += text("\n", depth);
      site.micrograph =
          micrographs_.try_emplace(std::move(micrograph), micrographs_.size() + 1).first->second;
      if (const double id = number_in(*reader, tube); id > 0) {
        site.filament =
            filaments_.try_emplace({site.micrograph, id}, filaments_.size() + 1).first->second;
      }
      site.row = static_cast<float>(number_in(*reader, y));
      site.column = static_cast<float>(number_in(*reader, x));
      if (own_pixel) own_pixels.push_back(number_in(*reader, own_pixel));
    }
  }
  table.require_unchanged(*reader);
  forget_placeholders(sites);

  for (std::size_t row = 0; x && y && row < sites.size(); ++row) {
    const double micrograph_pixel = own_pixel ? own_pixels[row]
                                    : optics_pixel && table.has_optics_rows()
                                        ? optics_pixels[table.optics_row(row, false, "")]
                                        : NAN;
    const double ratio = micrograph_pixel / table.pixel_size(row).value_or(NAN);
    const auto scale = static_cast<float>(ratio > 0 ? ratio : 1 / table.binning());
    if (row == 0) first_step_ = scale;
    sites[row].row *= scale;
    sites[row].column *= scale;
  }
  return sites;
}

}  // namespace fdht::detail
