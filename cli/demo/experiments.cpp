#include "demo/experiments.hpp"

#include <algorithm>
#include <chrono>
#include <iostream>

#include "demo/molecule.hpp"
#include "demo/random.hpp"
#include "draw/function_sheet.hpp"
#include "fdht/fdht.hpp"
#include "support/dot.hpp"
#include "support/numbers.hpp"
#include "text.hpp"

namespace fdht::cli {
namespace {

/// A batch of images, with room for their coefficients and multipliers.
class Batch {
 public:
  Batch(const Basis<float>& basis, std::size_t count)
      : basis(basis),
        count_(count),
        size_(basis.size()),
        pixels_(count * size_ * size_),
        values_(2 * count * basis.count()) {}

  View<float, 3> images() { return {pixels_, {count_, size_, size_}}; }
  View<float, 2> coefficients() { return {values_.data(), {count_, basis.count()}}; }
  View<float, 2> multipliers() { return {coefficients().end(), {count_, basis.count()}}; }
  void analyze() { basis.analyze(images(), coefficients()); }
  void synthesize() { basis.synthesize(coefficients(), images()); }

  void project_views() {
    for (std::size_t i = 0; i < count_; ++i)
      molecule.project(Placing::numbered(static_cast<int>(i) + 2, 2.4 * static_cast<double>(i)),
                       basis.size(), images()[i]);
  }

  /// Filters each image by its CTF, and adds noise. Returns the noise's variance.
  double observe(std::span<const Ctf> ctfs, double signal_to_noise) {
    basis.ctf(ctfs, multipliers());
    analyze();
    basis.convolve(coefficients(), multipliers(), coefficients());
    synthesize();
    const double variance = detail::dot(pixels_.data(), pixels_.data(), pixels_.size()) /
                            static_cast<double>(pixels_.size()) / signal_to_noise;
    Random(1).add_noise(pixels_, std::sqrt(variance));
    analyze();
    return variance;
  }

  const Basis<float> basis;
  const Molecule molecule = Molecule::lobes();

 private:
  std::size_t count_, size_;
  std::vector<float> pixels_, values_;
};

template <class Values>
double relative_error(const Values& found, const Values& exact) {
  double error = 0;
  double norm = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    error += detail::square(found.data()[i] - exact.data()[i]);
    norm += detail::square(exact.data()[i]);
  }
  return std::sqrt(error / norm);
}

std::string percent(double error) { return rounded(100 * error, 2) + "%"; }

void measure_transform(const Options& options) {
  constexpr int size = 128;
  constexpr int count = 1000;
  Batch batch(Basis<float>(size, options), count);
  batch.project_views();
  Batch original = batch;
  const auto rate = [&](void (Batch::*step)()) {
    const auto start = std::chrono::steady_clock::now();
    (batch.*step)();
    return std::lround(
        count / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  };
  const long forward = rate(&Batch::analyze);
  const long back = rate(&Batch::synthesize);
  const Basis<float> dense(size, {.method = Method::dense});
  dense.analyze(original.images().slice(0, 1), original.coefficients().slice(0, 1));

  const Options used = batch.basis.options();
  std::cout << count << " images of " << size << " × " << size << ", " << batch.basis.count()
            << " functions, float32, eps " << *used.eps << ", " << instruction_set()
            << ", threads: " << *used.threads << "\n"
            << "  analyze     " << forward << " images/s, error "
            << rounded(relative_error(batch.coefficients()[0], original.coefficients()[0]), 2)
            << " against direct sums\n"
            << "  synthesize  " << back << " images/s, error "
            << rounded(relative_error(batch.images(), original.images()), 2)
            << " against the original images" << std::endl;
}

io::Sheet filter_sheet(const Basis<float>& basis) {
  io::Sheet sheet(basis.size(), 4);
  Batch original(basis, 1);
  original.project_views();
  original.analyze();
  Batch result(basis, 1);
  const auto roots = basis.roots();
  for (const std::size_t divisor : {1, 4, 16, 64, 256}) {
    const double bandlimit = roots[basis.count() / divisor - 1];
    basis.lowpass(original.coefficients(), bandlimit, result.coefficients());
    result.synthesize();
    sheet.add(result.images()[0],
              text(std::upper_bound(roots.begin(), roots.end(), bandlimit) - roots.begin(),
                   " functions"));
  }

  const int size = basis.size();
  const int centre = size / 2;
  std::vector<float> kernel;
  for (int i = 0; i < size * size; ++i) {
    const auto [row, column] = std::div(i, size);
    const double r = std::hypot(row - centre, column - centre);
    kernel.push_back(static_cast<float>(std::exp(-detail::square((r - 12) / 3))));
  }
  sheet.add_signed(std::span(kernel), "a radial kernel");
  const std::vector<float> multipliers = basis.multipliers(
      View<const float, 2>(kernel, {result.images().shape(1), result.images().shape(2)}));
  basis.convolve(original.coefficients(), {multipliers, {1, basis.count()}}, result.coefficients());
  result.synthesize();
  sheet.add(result.images()[0], "convolved");
  basis.rotate(result.coefficients(), std::array{1.0}, result.coefficients());
  result.synthesize();
  sheet.add(result.images()[0], "then turned by 1 rad");
  return sheet;
}

io::Sheet deconvolution_sheet(const Basis<float>& basis) {
  const std::array angles = {0.7, 2.0, -1.1, 2.9, -2.3};
  const std::array<Ctf, 5> ctfs = {
      {{1.5, 5000}, {1.5, 9000}, {1.5, 3000}, {1.5, 12000}, {1.5, 7000}}};
  Batch observed(basis, angles.size());
  for (std::size_t i = 0; i < angles.size(); ++i)
    observed.molecule.project(Placing::numbered(2, angles[i]), basis.size(), observed.images()[i]);
  observed.observe(ctfs, 2);
  Batch truth(basis, 1);
  truth.project_views();
  const double peak = *std::max_element(truth.images().data(), truth.images().end());
  const io::Levels levels = {-0.15 * peak, 0.9 * peak};

  io::Sheet sheet(basis.size(), 4);
  for (std::size_t i = 0; i < 4; ++i)
    sheet.add(observed.images()[i], text("image ", i + 1, " of 5"));
  sheet.add(truth.images()[0], "the original", levels);
  Batch result(basis, 1);
  std::cout << "deconvolution error:";
  for (const std::size_t t : {1, 3, 5}) {
    Deconvolution<float> sums(basis, {.regularization = 0.01});
    sums.add(observed.coefficients().slice(0, t), observed.multipliers().slice(0, t),
             std::span(angles).first(t));
    sums.result(result.coefficients()[0]);
    result.synthesize();
    const std::string error = percent(relative_error(result.images(), truth.images()));
    sheet.add(result.images()[0], text("from ", t, ": ", error, " off"), levels);
    std::cout << " " << error << " from " << t << (t < 5 ? "," : " images\n");
  }
  return sheet;
}

io::Sheet denoising_sheet(const Options& options) {
  constexpr std::size_t count = 3000;
  constexpr std::size_t shown = 5;
  Batch clean(Basis<float>(96, options), count);
  clean.project_views();
  Batch batch = clean;
  std::vector<Ctf> ctfs;
  for (std::size_t i = 0; i < count; ++i)
    ctfs.push_back({3, 8000 + std::fmod(6180 * static_cast<double>(i), 12000)});
  const double variance = batch.observe(ctfs, 0.1);

  io::Sheet sheet(batch.basis.size(), shown);
  for (std::size_t i = 0; i < shown; ++i) sheet.add(batch.images()[i], "CTF and noise");
  Covariance<float> covariance(batch.basis);
  covariance.add(batch.coefficients(), batch.multipliers());
  covariance.fit(variance).denoise(batch.coefficients(), batch.multipliers(), batch.coefficients());
  batch.synthesize();
  for (std::size_t i = 0; i < shown; ++i) sheet.add(batch.images()[i], "denoised");
  for (std::size_t i = 0; i < shown; ++i) sheet.add(clean.images()[i], "the original");
  std::cout << "denoising error: " << percent(relative_error(batch.images(), clean.images()))
            << " on " << count << " views at a signal-to-noise ratio of 0.1" << std::endl;
  return sheet;
}

}  // namespace

void run_experiments(const io::Path& folder, std::optional<int> threads, io::Outputs& outputs) {
  const Options options{.threads = threads};
  std::vector<io::OutputFile*> files;
  for (const auto* name : {"basis.png", "filters.png", "deconvolution.png", "denoising.png"})
    files.push_back(&outputs.create(folder / name));

  measure_transform(options);
  io::function_sheet(Basis<float>(200, options), 10, 5).write(*files[0]);
  filter_sheet(Basis<float>(256, options)).write(*files[1]);
  deconvolution_sheet(Basis<float>(200, options)).write(*files[2]);
  denoising_sheet(options).write(*files[3]);
}

}  // namespace fdht::cli
