// The command show: a contact sheet of images, of sections of maps, or of basis functions.
#include "draw/function_sheet.hpp"
#include "maps/sections.hpp"
#include "particles/passes/common/command_input.hpp"
#include "particles/passes/common/particle_job.hpp"
#include "particles/set/nonfinite.hpp"
#include "particles/set/reader.hpp"

namespace fdht::detail {
namespace {

struct Grid {
  Grid(const commands::Input& input, const commands::ShowOptions& options, std::size_t available) {
    // The usual count fills a screen. The limit keeps a sheet small enough for a viewer to open.
    constexpr std::size_t usual = 24, most = 1000;
    const std::size_t wanted = input.options.images.empty() ? usual : available;
    count = std::min(available, options.count ? *options.count : wanted);
    if (count > most)
      reject("a sheet holds at most ", most, " images, not ", count, "; lower `count`");
    columns = options.columns.value_or(count <= 6 ? 6 : io::columns_for(count));
  }

  std::size_t count;
  int columns;
};

/// Images that are not finite can still be drawn, unless they must be shrunk.
void check_shown_images(ParticleJob& job, std::size_t count) {
  const Region disk = job.set.disk(std::ranges::min(job.set.shape()) / 2.0);
  std::vector<double> image(rescaled(disk, job.set.stored_shape()).pixels());
  Reader reader(job.set);
  try {
    for (std::size_t i = 0; i < count; ++i) reader.read_stored_checked(disk, i, 1, image.data());
  } catch (const NonfiniteImage& error) {
    const std::string message = describe_all_nonfinite(job.set, error, job.reporter);
    if (job.set.source().box_scale() != 1) throw DataError(message);
    job.reporter.warn(message);
  }
}

void show_images(const commands::Input& input, const Output& output,
                 const commands::ShowOptions& options, const Monitor& monitor) {
  ParticleJob job(input, monitor, output, Shapes::any);
  io::OutputFile& file = job.outputs.create(output.path);
  const Grid grid(input, options, job.set.count());
  check_shown_images(job, grid.count);
  const std::array<int, 2> shape = job.set.shape();
  io::Sheet sheet(shape, grid.columns);
  std::vector<double> image(static_cast<std::size_t>(shape[0]) * shape[1]);
  Reader reader(job.set);
  for (std::size_t i = 0; i < grid.count; ++i) {
    reader.read(i, 1, image.data());
    sheet.add(std::span(image), text(job.set.position(i) + 1));
  }
  sheet.write(file);
  job.commit();
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void commands::show(const Input& input, const Output& output, const ShowOptions& options,
                    const Monitor& monitor) {
  using namespace detail;
  require_one_of("input files and `basis`", {!input.paths.empty(), options.basis.has_value()});
  if (io::format_of_name(output.path) != io::Format::png)
    reject("a sheet is a PNG file, so the output ", output.path.string(), " must end in .png");
  require_positive("`count`", options.count);
  require_positive("`columns`", options.columns);
  const Options functions{.threads = options.threads,
                          .boundary = options.boundary,
                          .inner_radius = options.inner_radius,
                          .centre = options.centre};
  if (!options.basis && !has_default_domain(functions))
    reject("`boundary`, `inner_radius` and `centre` describe a `basis` to draw; leave them out");
  if (!input.volume && !options.basis) return show_images(input, output, options, monitor);

  Job job(monitor, output);
  if (input.volume) {
    refuse_for_a_map({{"`count`", options.count.has_value()},
                      {"`columns`", options.columns.has_value()},
                      {"`basis`", options.basis.has_value()}});
    const io::Sheet sheet = central_sections(maps_of(input), job);
    sheet.write(job.outputs.create(output.path));
  } else {
    const Basis<float> basis(*options.basis, functions);
    report_basis(functions, region_of(basis), basis.count(), job.reporter);
    const Grid grid(input, options, basis.count());
    io::function_sheet(basis, grid.count, grid.columns).write(job.outputs.create(output.path));
  }
  job.commit();
}

}  // namespace fdht
