#include "flags.hpp"

#include <charconv>

#include "disk/settings.hpp"
#include "io/coefficients.hpp"

namespace fdht::cli {

CommonFlags::CommonFlags(Command& command) {
  command.options.insert(
      command.options.end(),
      {
          {"--threads", &threads, "N", "Threads to compute on; default: one for each CPU"},
          {"-q,--quiet", &quiet, "", "Print only warnings and errors"},
      });
}

OutputFlags::OutputFlags(Command& command, std::string help) {
  command.options.insert(command.options.end(),
                         {
                             {.names = "-o,--output",
                              .target = &path,
                              .value_name = "FILE",
                              .help = std::move(help),
                              .required = true},
                             {"--force", &force, "", "Replace existing files, but never an input"},
                         });
}

InputFlags::InputFlags(Command& command, bool required) {
  const std::string group = "Input";
  command.options.insert(
      command.options.end(),
      {
          {"inputs",
           &paths,
           "FILE",
           "MRC, STAR, NPY, TIFF or PNG files, or folders",
           group,
           {},
           required},
          {"--images", &range, "FIRST-LAST", "Use only these images, or one, counted from 1",
           group},
          {"--pixel-size", &options.pixel_size, "A",
           "In Å; default: from the STAR file or the header", group},
          {"--data-dir", &options.data_directory, "FOLDER", "Where the paths in a STAR file start",
           group},
          {"--optics-group", &options.optics_group, "N", "Use only the particles of this group",
           group},
          {"--crop", &options.crop, "", "Crop oblong images to their central square", group},
          {"--pad", &options.pad, "", "Pad oblong images with zeros to a square", group},
          {"--luminance", &options.luminance, "", "Use the brightness of colour images", group},
      });
}

io::SourceOptions InputFlags::source_options() const {
  if (options.crop && options.pad) reject("--crop and --pad exclude each other; choose one");
  require_positive("--pixel-size", options.pixel_size);
  io::SourceOptions result = options;
  if (range.empty()) return result;

  const char* const end = range.data() + range.size();
  std::size_t first = 0;
  const char* rest = std::from_chars(range.data(), end, first).ptr;
  std::size_t last = first;
  if (end - rest > 1 && *rest == '-') rest = std::from_chars(rest + 1, end, last).ptr;
  if (rest != end || first == 0 || last < first)
    reject("--images is '", range, "'; give a number or a range, from 1, such as 11-20");
  result.first = first - 1;
  result.end = last;
  return result;
}

BasisFlags::BasisFlags(Command& command) {
  const std::string group = "Basis";
  command.options.insert(
      command.options.end(),
      {
          {"--eps", &eps, "E", "Relative accuracy; default: 1e-5, or 1e-7 in float64", group},
          {"--dtype", &dtype, "", "Default: float32, unless eps is below 1e-6", group,
           io::dtype_names},
          {"--radius", &radius, "PIXELS", "Of the disk; default: half the image", group},
          {"--bandlimit", &bandlimit, "LAMBDA",
           "The largest Bessel zero; default: Nyquist, π × radius", group},
          {"--max-order", &max_order, "N", "The highest angular order; default: all", group},
          {"--method", &method, "", "Default: fast", group, io::method_names},
          {"--least-squares", &least_squares, "",
           "Fit the coefficients, at about 15 times the cost", group},
      });
}

Options BasisFlags::options(std::optional<int> threads) const {
  return {.bandlimit = bandlimit,
          .eps = eps,
          .radius = radius,
          .max_order = max_order,
          .method = enum_named<Method>(io::method_names, method),
          .threads = threads};
}

bool BasisFlags::is_double() const {
  return dtype.empty() ? eps.value_or(1) < detail::precision_of<float>.smallest_eps
                       : dtype == "float64";
}

void require_positive(std::string_view option, std::optional<double> value) {
  if (value && *value <= 0) reject(option, " is ", *value, "; give a value above 0");
}

void require_one_of(std::string_view options, std::initializer_list<bool> given) {
  if (std::ranges::count(given, true) != 1) reject("give exactly one of ", options);
}

}  // namespace fdht::cli
