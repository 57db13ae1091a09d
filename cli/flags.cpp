#include "flags.hpp"

#include <array>
#include <charconv>

namespace fdht::cli {
namespace {

constexpr std::array<std::string_view, 2> dtypes = {"float32", "float64"};
constexpr std::array<std::string_view, 3> methods = {"fast", "chebyshev", "dense"};
constexpr std::array<std::string_view, 2> boundaries = {"dirichlet", "neumann"};

}  // namespace

std::vector<NumberRange> parse_ranges(std::string_view option, const std::string& list) {
  std::vector<NumberRange> ranges;
  const char* const end = list.data() + list.size();
  for (const char* rest = list.data(); rest != end;) {
    const bool is_joined = ranges.empty() || *rest++ == ',';
    auto& [first, last] = ranges.emplace_back(0);
    rest = std::from_chars(rest, end, first).ptr;
    last = first;
    if (end - rest > 1 && *rest == '-') rest = std::from_chars(rest + 1, end, last).ptr;
    if (!is_joined || first == 0 || last < first)
      reject(option, " is '", list, "'; give numbers or ranges, from 1, such as 11-20 or 1,5,9-12");
  }
  return ranges;
}

CommonFlags::CommonFlags(Command& command) {
  command.add("Options", {{"--threads", &threads, "N",
                           "Threads to compute on; default: one for each CPU, or as "
                           "OMP_NUM_THREADS or SLURM_CPUS_PER_TASK limits them"},
                          {"-q,--quiet", &quiet, "", "Print only warnings and errors"}});
}

OutputFlags::OutputFlags(Command& command, std::string help) {
  command.add("Options", {{"-o,--output", &path, "FILE", std::move(help), {}, /*required=*/true},
                          {"--force", &force, "", "Replace existing files, but never an input"}});
}

InputFlags::InputFlags(Command& command, Files files) {
  ParticleOptions& options = input_.options;
  command.add(
      "Input",
      {{"inputs",
        &input_.paths,
        "FILE",
        "STAR, .cs, MRC, NPY, TIFF or PNG files, lists of stacks, folders, or N@stack",
        {},
        files == Files::required},
       {"--images", &images_, "LIST", "Use only these images, counted from 1, such as 1,5,9-12"},
       {"--box", &options.box, "N",
        "Shrink the images to N × N pixels first, by cropping their spectra"},
       {"--pixel-size", &options.pixel_size, "A",
        "The size of a stored pixel, in Å; default: from the STAR file or the header"},
       {"--data-dir", &options.data_dir, "FOLDER",
        "The folder in which the paths in a STAR file start"},
       {"--stack", &options.stack, "FILE", "The images of a cisTEM STAR file"},
       {"--optics-group", &options.optics_group, "N", "Use only the particles of this group"},
       {"--phase-flipped", &phase_flipped_, "",
        "The phases are flipped already, whatever the STAR file says"},
       {"--no-repair", &options.no_repair, "",
        "Leave hot pixels, backgrounds, scales and CTFs as they are"},
       {"--skip-nonfinite", &options.skip_nonfinite, "",
        "Leave out the images that have NaN or infinite pixels"},
       {"--crop", &options.crop, "", "Crop oblong images to their central square"},
       {"--pad", &options.pad, "", "Pad oblong images with zeros to a square"},
       {"--luminance", &options.luminance, "", "Use the brightness of colour images"}});
}

commands::Input InputFlags::input() const {
  commands::Input input = input_;
  input.options.images = parse_ranges("--images", images_);
  if (phase_flipped_) input.options.phase_flipped = true;
  input.volume = volume;
  return input;
}

Particles InputFlags::open(const Console& console) const {
  return Particles(input_.paths, input().options, console.monitor);
}

void DomainFlags::add_to(Command& command) {
  command.add(
      "Domain",
      {{"--boundary", &boundary_, "",
        "At the rim, the functions vanish (dirichlet, the default) or are flat (neumann)",
        boundaries},
       {"--inner-radius", &inner_radius_, "PIXELS", "The radius of a hole, which makes an annulus"},
       {"--centre", &centre_, "ROW,COLUMN",
        "The centre, counted from 0 after any --box, --crop or --pad; default: the centre pixel"}});
}

ImageCommand::ImageCommand(std::string name, std::string summary, std::string example,
                           std::string output_help)
    : Command(std::move(name), std::move(summary), std::move(example)),
      output_(*this, std::move(output_help)) {
  Options& basis = expansion_.basis;
  add("Basis",
      {{"--eps", &basis.eps, "E", "The relative accuracy; default: 1e-5, or 1e-7 in float64"},
       {"--dtype", &dtype_, "", "The precision; default: float32, unless eps is below 1e-6",
        dtypes},
       {"--radius", &basis.radius, "PIXELS",
        "The radius of the disk; default: half the image, or what fits about --centre"},
       {"--bandlimit", &basis.bandlimit, "LAMBDA",
        "The largest root; default: Nyquist, π × radius"},
       {"--max-order", &basis.max_order, "N", "The highest angular order; default: all"},
       {"--method", &method_, "", "How the transform is computed; default: fast", methods},
       {"--least-squares", &expansion_.least_squares, "",
        "Fit the coefficients by least squares, at about 15 times the cost"}});
  domain_.add_to(*this);
}

void ImageCommand::add_volume_flags() {
  add("Volume",
      {{"--volume", &input_.volume, "",
        "The input is one three-dimensional map, and the basis is the ball's"},
       {"--max-degree", &expansion_.max_degree, "L", "The highest degree; default: all"}});
}

void ImageCommand::add_model_flags(ModelOptions& options) {
  add("Model",
      {{"--noise-variance", &options.noise_variance, "V",
        "Take the noise as white, with this variance after any --box; default: measure its "
        "spectrum outside the disk"},
       {"--white", &options.white, "", "Measure only the noise's variance, not its spectrum"},
       {"--no-ctf", &options.no_ctf, "", "Ignore the CTFs in a STAR file"},
       {"--no-centre", &options.no_centre, "", "Ignore the origins in a STAR file"}});
}

commands::Expansion ImageCommand::expansion() const {
  using commands::Dtype;
  commands::Expansion expansion = expansion_;
  expansion.basis.method = enum_named<Method>(methods, method_);
  expansion.basis.threads = common_.threads;
  domain_.fill(expansion.basis);
  if (!dtype_.empty()) expansion.dtype = dtype_ == "float64" ? Dtype::float64 : Dtype::float32;
  return expansion;
}

}  // namespace fdht::cli
