#include <iomanip>
#include <iostream>

#include "console.hpp"
#include "flags.hpp"
#include "io/json.hpp"
#include "maps/align.hpp"

namespace fdht::cli {
namespace {

std::string in_columns(const detail::Vector3& values, int decimals) {
  std::ostringstream out;
  out << std::fixed << std::setprecision(decimals);
  // Without the rounding, a tiny negative number would print as -0.
  const double unit = std::pow(10, -decimals);
  for (const double value : values) out << std::setw(11) << std::round(value / unit) * unit + 0.0;
  return out.str();
}

void print_fit(const detail::MapFit& fit) {
  const auto line = [](std::string_view name, const auto&... parts) {
    std::cout << std::left << std::setw(19) << name << text(parts...) << '\n';
  };
  const auto in_words = [](std::optional<double> value) {
    return value ? rounded(*value, 4) : "none";
  };
  const std::string_view unit = fit.is_in_angstroms ? "Å" : "voxels";
  for (int row = 0; row < 3; ++row)
    line(row == 0 ? "matrix (x, y, z)" : "", in_columns(fit.matrix[row], 6));
  line("rot, tilt, psi", in_columns(fit.euler_degrees, 2), " degrees",
       fit.is_mirrored ? ", after the flip" : "");
  line("shift", in_columns(fit.shift, 2), " ", unit, ", from centre to centre");
  line("translation", in_columns(fit.translation, 2), " ", unit, ", in the headers' coordinates");
  line("hand", fit.is_mirrored ? "changed, by a flip of x" : "kept");
  line("correlation", in_words(fit.correlation_before), " before, ",
       in_words(fit.correlation_after), " after");
  line("score", rounded(fit.score, 3));
}

class AlignMaps : public Command {
 public:
  AlignMaps()
      : Command("align-maps", "Turn and move a map onto another, with no starting guess",
                "fdht align-maps run.mrc --reference emd_1234.map -o aligned.mrc"),
        output_(*this, "The map on the reference's grid: .mrc, .map or .npy"),
        common_(*this) {
    options.insert(
        options.end(),
        {
            {.names = "map",
             .target = &map_.path,
             .value_name = "FILE",
             .help = "MRC, NPY or TIFF",
             .required = true},
            {.names = "--reference",
             .target = &reference_.path,
             .value_name = "FILE",
             .help = "The map to match",
             .required = true},
            {"--reflections", &reflections_, "", "Allow a change of hand"},
            {"--pixel-size", &map_.voxel_size, "A",
             "The map's voxel size in Å; default: from the header"},
            {"--reference-pixel-size", &reference_.voxel_size, "A", "The same for the reference"},
            {"--json", &json_, "", "Print JSON"},
        });
  }

  void run() override {
    require_positive("--pixel-size", map_.voxel_size);
    require_positive("--reference-pixel-size", reference_.voxel_size);
    Console console(common_.quiet);
    io::Outputs outputs(output_.force);
    const detail::MapFit fit = align_map_files(map_, reference_, output_.path, reflections_,
                                               common_.threads, console.reporter, outputs);
    console.wrote(outputs.commit());
    if (!json_) return print_fit(fit);
    const auto [rot, tilt, psi] = fit.euler_degrees;
    std::cout << io::print_json({{"matrix", fit.matrix},
                                 {"rot", rot},
                                 {"tilt", tilt},
                                 {"psi", psi},
                                 {"reflected", fit.is_mirrored},
                                 {"shift", fit.shift},
                                 {"translation", fit.translation},
                                 {"unit", fit.is_in_angstroms ? "angstrom" : "voxel"},
                                 {"correlation_before", io::or_null(fit.correlation_before)},
                                 {"correlation_after", io::or_null(fit.correlation_after)},
                                 {"score", fit.score},
                                 {"warnings", console.reporter.warnings()}});
  }

 private:
  OutputFlags output_;
  CommonFlags common_;
  detail::MapSource map_, reference_;
  bool reflections_ = false;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> align_maps_command() { return std::make_unique<AlignMaps>(); }

}  // namespace fdht::cli
