// Counts the work of each stage from its tables, and times it alone, in float32 at 1e-4.
#include "cuda/stages.hpp"

#include "cuda/self_check.hpp"
#include "tables.hpp"

namespace fdht::bench {
namespace {

using namespace detail::cuda;

/// The counts are for one image.
struct Stage {
  const char* name;
  double values;  ///< Each input is read once, and each output is written once.
  double table_bytes, multiply_adds;
  std::function<void()> queue;
};

Stage product_stage(const char* name, const detail::cuda::Matrix<float>& matrix, int values,
                    const std::function<void()>& queue) {
  const auto steps = static_cast<double>(matrix.steps);
  const double bytes =
      steps * (matrix.tiles * tile_height + slots) * 4 + matrix.tasks * tile_height * slots * 4.0;
  return {name, static_cast<double>(values), bytes / lanes<float>, steps * tile_height * slots,
          queue};
}

void print_stages(int size) {
  const Basis<float> host(size, {.eps = 1e-4});
  const auto transform = checked_transform(host, {}, test::Gpu().device);
  const Tables<float>& tables = transform->tables;
  const std::size_t side = size;
  const int functions = tables.functions.length;
  for (const std::size_t batch : {std::size_t{32}, large_batch(test::Gpu(), size)}) {
    test::Gpu gpu;
    const Stages<float> run(*transform, transform->scratch.for_transforms, batch, 1,
                            gpu.new_stream());
    const View<float, 3> images =
        noise_on<float, 3>(gpu, {static_cast<std::size_t>(run.images), side, side});
    const View<float, 2> coefficients = noise_on<float, 2>(gpu, {images.shape(0), host.count()});
    const int of_spreading = tables.pixel_rows + tables.sample_rows;
    const double of_rings = tables.sample_rows + tables.order_rows;
    const int of_radial = tables.order_rows + functions;
    // Each stage reads what the one before it wrote, so all are timed on ordinary numbers.
    const std::vector<Stage> stages = {
        {"read pixels", 2.0 * tables.pixel_rows, 0, 0, [&] { run.read_pixels(images); }},
        product_stage("spread", tables.spreading[analysis], of_spreading,
                      [&] { run.spread(analysis); }),
        {"ring FFT", of_rings, 0, 0, [&] { run.transform_rings(analysis); }},
        product_stage("radial", tables.radial[analysis], of_radial,
                      [&] { run.apply_radial(analysis, run.functions); }),
        {"write coefficients", 2.0 * functions, 0, 0,
         [&] { run.write_functions(run.functions, coefficients); }},
        {"read coefficients", 2.0 * functions, 0, 0, [&] { run.read_functions(coefficients); }},
        product_stage("radial, transposed", tables.radial[synthesis], of_radial,
                      [&] { run.apply_radial(synthesis, run.functions); }),
        {"ring FFT, transposed", of_rings, 0, 0, [&] { run.transform_rings(synthesis); }},
        product_stage("spread, transposed", tables.spreading[synthesis], of_spreading,
                      [&] { run.spread(synthesis); }),
        {"write pixels", 1.0 * tables.pixel_rows + tables.pixels.length, 0, 0,
         [&] { run.write_pixels(images); }},
        // These two differ by the cost of the events that order the turns with the scratch memory.
        {"analyze", 0, 0, 0, [&] { transform->analyze(images, coefficients, run.stream); }},
        {"analyze, without its events", 0, 0, 0, [&] {
           run.read_pixels(images);
           run.analyze(run.functions);
           run.write_functions(run.functions, coefficients);
         }}};
    std::vector<std::function<void()>> calls;
    for (const Stage& stage : stages) calls.push_back(stage.queue);
    const std::vector<double> seconds = race(gpu, run.stream, calls);
    const double pixels = tables.pixels.length;
    for (std::size_t i = 0; const Stage& stage : stages) {
      std::printf("| %d | %d | %s | %.1f | %.1f | %.0f | %.1f | %.2f |\n", size, run.images,
                  stage.name, stage.values * 4 / pixels, stage.table_bytes / pixels,
                  stage.multiply_adds / pixels, seconds[i] * 1e6,
                  seconds[i] * 1e12 / pixels / run.images);
      ++i;
    }
  }
}

}  // namespace

void stages_table(const Sizes& sizes) {
  std::puts(
      "Bytes and multiply-adds are for each of the L² pixels of an image. The FFTs' arithmetic is "
      "not counted.\n");
  std::puts(
      "| L | images | stage | bytes of data | bytes of tables | multiply-adds | µs | ps a pixel |");
  std::puts("|--:|--:|---|--:|--:|--:|--:|--:|");
  for (const int size : sizes) print_stages(size);
}

}  // namespace fdht::bench
