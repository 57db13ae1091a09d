// The errors of the GPU's transform, against the CPU's at its smallest eps.
#include <cmath>

#include "tables.hpp"

namespace fdht::bench {
namespace {

using test::Values;

/// White noise, a constant and three blobs.
std::vector<double> test_images(int size) {
  const std::size_t pixels = static_cast<std::size_t>(size) * size;
  std::vector<double> images;
  for (const Values& image :
       {test::white_noise(pixels, 1), Values(pixels, 1), test::blobs(size, size / 10.0)}) {
    for (const test::Complex pixel : image) images.push_back(static_cast<float>(pixel.real()));
  }
  return images;
}

template <class Real>
double error_of_item(const std::vector<Real>& found, View<const double, 2> exact,
                     std::size_t item) {
  const std::span own = View<const Real, 2>(found, exact.shape())[item];
  return test::relative_error({own.begin(), own.end()}, {exact[item].begin(), exact[item].end()});
}

void print_errors(int size, const char* name, Options options) {
  const std::size_t side = size;
  options.eps = 1e-14;
  const Basis<double> exact(size, options);
  const std::vector<double> images = test_images(size);
  const std::vector<double> noise(images.begin(), images.begin() + static_cast<int>(exact.count()));
  std::vector<double> analyses(3 * exact.count());
  std::vector<double> synthesis(side * side);
  exact.analyze({images, {3, side, side}}, {analyses, {3, exact.count()}});
  exact.synthesize({noise, {1, exact.count()}}, {synthesis, {1, side, side}});

  const auto print_row = [&]<class Real>(Real /*type*/, double eps) {
    options.eps = eps;
    const auto start = std::chrono::steady_clock::now();
    const cuda::Basis<Real> basis(size, options);
    const std::chrono::duration<double> set_up = std::chrono::steady_clock::now() - start;
    test::Gpu gpu;
    const View<Real, 3> pixels(gpu.memory.upload(std::vector<Real>(images.begin(), images.end())),
                               {3, side, side});
    const View<Real, 2> in(gpu.memory.upload(std::vector<Real>(noise.begin(), noise.end())),
                           {1, exact.count()});
    const View<Real, 2> out(gpu.memory.allocate<Real>(analyses.size()), {3, exact.count()});
    basis.analyze(pixels, out);
    basis.synthesize(in, pixels.slice(0, 1));
    std::printf("| %d | %s | float%zu | %.0e |", size, name, 8 * sizeof(Real), eps);
    for (const int image : {0, 1, 2})
      std::printf(" %.2f |",
                  error_of_item(gpu.contents(out), {analyses, out.shape()}, image) / eps);
    std::printf(
        " %.2f | %.1f | %.1f | %.2f |\n",
        error_of_item(gpu.contents(pixels.slice(0, 1)), {synthesis, {1, side * side}}, 0) / eps,
        static_cast<double>(basis.table_bytes()) / 0x1p20,
        static_cast<double>(basis.scratch_bytes()) / 0x1p20, set_up.count());
  };
  for (const double eps : {1e-4, 1e-5, 5e-6, 1e-6}) print_row(0.0F, eps);
  for (const double eps : {1e-7, 1e-11, 1e-13, 1e-14}) print_row(0.0, eps);
}

}  // namespace

void errors_table(const Sizes& sizes) {
  std::puts(
      "| L | basis | type | eps | noise | constant | blobs | synthesis | tables, MiB | scratch, "
      "MiB | set-up, s |");
  std::puts("|--:|---|---|--:|--:|--:|--:|--:|--:|--:|--:|");
  for (const int size : sizes) {
    print_errors(size, "default", {});
    if (size > 256) continue;
    print_errors(size, "orders up to 6", {.max_order = 6});
    print_errors(size, "lowest bandlimit", {.bandlimit = 0.1 * size + 3});
    print_errors(size, "highest bandlimit", {.bandlimit = 1.77 * size});
    const double middle = size / 2.0;
    print_errors(size, "Neumann", {.boundary = Boundary::neumann});
    print_errors(size, "centre amid four pixels", {.centre = {{middle - 0.5, middle - 0.5}}});
    print_errors(size, "centre anywhere", {.centre = {{middle - 0.3, middle - 0.6}}});
    print_errors(size, "annulus", {.inner_radius = middle / 4});
    print_errors(size, "annulus, centre anywhere",
                 {.inner_radius = middle / 4, .centre = {{middle - 0.3, middle - 0.6}}});
  }
}

}  // namespace fdht::bench
