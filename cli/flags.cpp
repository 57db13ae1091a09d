#include "flags.hpp"

#include <charconv>

#include "io/coefficients.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::cli {

std::vector<NumberRange> parse_ranges(std::string_view option, const std::string& list) {
  std::vector<NumberRange> ranges;
  const char* const end = list.data() + list.size();
  for (const char* rest = list.data(); rest != end;) {
    const bool is_joined = ranges.empty() || *rest++ == ',';
    auto& [first, last] = ranges.emplace_back();
    rest = std::from_chars(rest, end, first).ptr;
    last = first;
    if (end - rest > 1 && *rest == '-') rest = std::from_chars(rest + 1, end, last).ptr;
    if (!is_joined || first == 0 || last < first)
      reject(option, " is '", list, "'; give numbers or ranges, from 1, such as 11-20 or 1,5,9-12");
  }
  return ranges;
}

CommonFlags::CommonFlags(Command& command) {
  command.options.insert(command.options.end(),
                         {
                             {"--threads", &threads, "N",
                              "Threads to compute on; default: one for each CPU, or as "
                              "OMP_NUM_THREADS or SLURM_CPUS_PER_TASK limits them"},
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
           "STAR, .cs, MRC, NPY, TIFF or PNG files, lists of stacks, folders, or N@stack",
           group,
           {},
           required},
          {"--images", &range, "LIST", "Use only these images, counted from 1, such as 1,5,9-12",
           group},
          {"--box", &options.box, "N",
           "Shrink the images to N × N pixels first, by cropping their spectra", group},
          {"--pixel-size", &options.pixel_size, "A",
           "In Å, as stored; default: from the STAR file or the header", group},
          {"--data-dir", &options.data_dir, "FOLDER", "Where the paths in a STAR file start",
           group},
          {"--stack", &options.stack, "FILE", "The images of a cisTEM STAR file", group},
          {"--optics-group", &options.optics_group, "N", "Use only the particles of this group",
           group},
          {"--phase-flipped", &phase_flipped, "",
           "The phases are flipped, whatever the STAR file says", group},
          {"--no-repair", &options.no_repair, "",
           "Leave hot pixels, backgrounds, scales and CTFs as they are", group},
          {"--crop", &options.crop, "", "Crop oblong images to their central square", group},
          {"--pad", &options.pad, "", "Pad oblong images with zeros to a square", group},
          {"--luminance", &options.luminance, "", "Use the brightness of colour images", group},
      });
}

detail::ParticleSet InputFlags::open(detail::Reporter& reporter,
                                     detail::Strictness strictness) const {
  const std::vector<NumberRange> ranges = parse_ranges("--images", range);
  ParticleOptions chosen = options;
  if (phase_flipped) chosen.phase_flipped = true;
  detail::ParticleSet all(
      std::make_shared<const detail::Source>(paths, chosen, reporter, strictness));
  if (ranges.empty()) return all;
  std::vector<std::size_t> images;
  for (const auto [first, last] : ranges) {
    if (last > all.count())
      io::fail(paths[0], "there are ", all.count(), " images, so --images ", range,
               " is out of range");
    if (ranges.size() == 1) return all.slice(first - 1, last - first + 1);
    for (std::size_t number = first; number <= last; ++number) images.push_back(number - 1);
  }
  return all.select(images);
}

std::vector<detail::MapSource> InputFlags::maps() const {
  refuse_with_volume({{"--images", !range.empty()},
                      {"--box", options.box.has_value()},
                      {"--data-dir", !options.data_dir.empty()},
                      {"--stack", !options.stack.empty()},
                      {"--optics-group", options.optics_group.has_value()},
                      {"--phase-flipped", phase_flipped},
                      {"--crop", options.crop},
                      {"--luminance", options.luminance}});
  require_positive("--pixel-size", options.pixel_size);
  std::vector<detail::MapSource> sources;
  for (const Path& path : paths) sources.push_back({path, options.pixel_size});
  return sources;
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
  return dtype.empty() ? detail::needs_double(eps) : dtype == "float64";
}

VolumeFlags::VolumeFlags(Command& command) {
  const std::string group = "Volume";
  command.options.insert(
      command.options.end(),
      {
          {"--volume", &volume, "",
           "The input is one three-dimensional map, and the basis is the ball's", group},
          {"--max-degree", &max_degree, "L", "The highest degree; default: all", group},
      });
}

detail::MapSource VolumeFlags::source(const InputFlags& input) {
  if (input.paths.size() != 1)
    reject("--volume takes one map, not ", input.paths.size(), "; give one at a time");
  return input.maps().front();
}

detail::BallExpansion VolumeFlags::expansion(const BasisFlags& basis,
                                             std::optional<int> threads) const {
  if (basis.max_order) reject("--max-order is for images; with --volume, give --max-degree");
  refuse_with_volume({{"--method", basis.method != "fast"}});
  return {{.bandlimit = basis.bandlimit,
           .eps = basis.eps,
           .radius = basis.radius,
           .max_degree = max_degree,
           .threads = threads},
          basis.is_double(),
          basis.least_squares};
}

bool VolumeFlags::is_given() const {
  if (max_degree && !volume) reject("--max-degree is for a map; add --volume, or give --max-order");
  return volume;
}

ModelFlags::ModelFlags(Command& command) {
  const std::string group = "Model";
  command.options.insert(
      command.options.end(),
      {
          {"--noise-variance", &noise_variance, "V",
           "Of white noise, after any --box; default: measured outside the disk", group},
          {"--white", &white, "", "Measure only the noise's variance, not its spectrum", group},
          {"--no-ctf", &no_ctf, "", "Ignore the CTFs in a STAR file", group},
          {"--no-centre", &no_centre, "", "Ignore the origins in a STAR file", group},
      });
}

void refuse_with_volume(std::initializer_list<std::pair<std::string_view, bool>> given) {
  for (const auto& [option, is_given] : given) {
    if (is_given) reject(option, " is for images; leave it out with --volume");
  }
}

void require_one_of(std::string_view options, std::initializer_list<bool> given) {
  if (std::ranges::count(given, true) != 1) reject("give exactly one of ", options);
}

}  // namespace fdht::cli
