#include "fdht/fsc.hpp"

#include <cmath>
#include <iomanip>

#include "flags.hpp"
#include "json.hpp"

namespace fdht::cli {
namespace {

void print_shells(const ShellCorrelation& found) {
  const std::string unit = found.pixel_size ? "Å" : "voxels";
  const bool has_mask = !found.masked.empty();
  std::ostringstream out;
  out << "shell  " << (found.pixel_size ? "        Å" : "   voxels") << "  correlation"
      << (has_mask ? "     unmasked       masked   randomised\n" : "\n") << std::fixed;
  for (std::size_t shell = 1; shell < found.correlation.size(); ++shell) {
    out << std::setw(5) << shell << std::setprecision(2) << std::setw(11)
        << 1 / found.frequencies[shell] << std::setprecision(4);
    for (const auto* curve :
         {&found.correlation, &found.unmasked, &found.masked, &found.randomised}) {
      if (has_mask || curve == &found.correlation) out << std::setw(13) << (*curve)[shell];
    }
    out << '\n';
  }
  const auto in_words = [&](double resolution) {
    if (std::isinf(resolution)) return std::string("none");
    const bool is_bound = found.is_limited_by_nyquist && resolution == found.resolution;
    return text(rounded(resolution, 4), " ", unit, is_bound ? ", limited by Nyquist" : "");
  };
  std::cout << out.str() << "\nresolution at 0.5    " << in_words(found.resolution_at_half)
            << "\nresolution at 0.143  " << in_words(found.resolution) << '\n';
}

class Fsc : public Command {
 public:
  Fsc()
      : Command("fsc", "Correlate two maps shell by shell, and state their resolution",
                "fdht fsc half1.mrc half2.mrc --mask mask.mrc -o fsc.png") {
    add("Options",
        {{"first", &first_, "MAP", "A cubic map: MRC, NPY or TIFF", {}, /*required=*/true},
         {"second", &second_, "MAP", "Another in the same box", {}, /*required=*/true},
         {"--mask", &mask_, "MAP", "A soft mask from 0 to 1, whose own effect is corrected for"},
         {"--pixel-size", &chosen_.pixel_size, "A",
          "The voxel size in Å; default: from the headers"},
         {"--json", &json_, "", "Print the result as JSON"},
         {"-o,--output", &output_.path, "FILE", "A plot (.png), or the curves (.star or .csv)"},
         {"--force", &output_.force, "", "Replace existing files, but never an input"}});
  }

  void run() override {
    chosen_.threads = common_.threads;
    if (mask_ && mask_->empty()) reject("--mask is ''; give a name");
    if (mask_) chosen_.mask = Path(*mask_);
    Console console(common_.quiet);
    const ShellCorrelation found = fsc(first_, second_, output_, chosen_, console.monitor);
    if (!json_) return print_shells(found);
    // JSON has no infinity, so such a resolution is printed as null.
    const auto or_null = [](const std::vector<double>& curve) {
      return curve.empty() ? Json() : Json(curve);
    };
    print_json({{"resolution", found.resolution},
                {"resolution_at_half", found.resolution_at_half},
                {"is_limited_by_nyquist", found.is_limited_by_nyquist},
                {"unit", found.pixel_size ? "angstrom" : "voxel"},
                {"pixel_size", found.pixel_size ? Json(*found.pixel_size) : Json()},
                {"frequencies", found.frequencies},
                {"correlation", found.correlation},
                {"unmasked", found.unmasked},
                {"masked", or_null(found.masked)},
                {"randomised", or_null(found.randomised)},
                {"warnings", console.warnings}});
  }

 private:
  CommonFlags common_{*this};
  Path first_, second_;
  std::optional<std::string> mask_;
  Output output_;
  FscOptions chosen_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> fsc_command() { return std::make_unique<Fsc>(); }

}  // namespace fdht::cli
