#include <cmath>
#include <iomanip>

#include "flags.hpp"
#include "json.hpp"

namespace fdht::cli {
namespace {

std::string in_columns(const std::array<double, 3>& values, int decimals) {
  std::ostringstream out;
  out << std::fixed << std::setprecision(decimals);
  // Without the rounding, a tiny negative number would print as -0.
  const double unit = std::pow(10, -decimals);
  for (const double value : values) out << std::setw(11) << std::round(value / unit) * unit + 0.0;
  return out.str();
}

void print_fit(const commands::MapFit& fit) {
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
       fit.reflected ? ", after the flip" : "");
  line("shift", in_columns(fit.shift, 2), " ", unit, ", from centre to centre");
  line("translation", in_columns(fit.translation, 2), " ", unit, ", in the headers' coordinates");
  line("hand", fit.reflected ? "changed, by a flip of x" : "kept");
  line("correlation", in_words(fit.correlation_before), " before, ",
       in_words(fit.correlation_after), " after");
  line("score", rounded(fit.score, 3));
}

class AlignMaps : public Command {
 public:
  AlignMaps()
      : Command("align-maps", "Turn and move a map onto another, with no starting guess",
                "fdht align-maps run.mrc --reference emd_1234.map -o aligned.mrc") {
    add("Options",
        {{"map", &map_, "FILE", "The map to move: MRC, NPY or TIFF", {}, /*required=*/true},
         {"--reference", &reference_, "FILE", "The map to match", {}, /*required=*/true},
         {"--reflections", &chosen_.reflections, "", "Allow a change of hand"},
         {"--pixel-size", &chosen_.pixel_size, "A",
          "The map's voxel size in Å; default: from its header"},
         {"--reference-pixel-size", &chosen_.reference_pixel_size, "A",
          "The reference's voxel size in Å; default: from its header"},
         {"--json", &json_, "", "Print the result as JSON"}});
  }

  void run() override {
    chosen_.threads = common_.threads;
    Console console(common_.quiet);
    const commands::MapFit fit =
        commands::align_maps(map_, reference_, output_, chosen_, console.monitor);
    if (!json_) return print_fit(fit);
    const auto or_null = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
    const auto [rot, tilt, psi] = fit.euler_degrees;
    print_json({{"matrix", fit.matrix},
                {"rot", rot},
                {"tilt", tilt},
                {"psi", psi},
                {"reflected", fit.reflected},
                {"shift", fit.shift},
                {"translation", fit.translation},
                {"unit", fit.is_in_angstroms ? "angstrom" : "voxel"},
                {"correlation_before", or_null(fit.correlation_before)},
                {"correlation_after", or_null(fit.correlation_after)},
                {"score", fit.score},
                {"warnings", console.warnings}});
  }

 private:
  OutputFlags output_{*this, "The map on the reference's grid: .mrc, .map or .npy"};
  CommonFlags common_{*this};
  Path map_, reference_;
  commands::MapFitOptions chosen_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> align_maps_command() { return std::make_unique<AlignMaps>(); }

}  // namespace fdht::cli
