// What share of each pass is serial, when it runs on 64 threads, and so the most that 64 cores
// could gain. CPU times need no such machine. It writes 1.6 GB to the temporary folder.
#include <unistd.h>

#include <cstdio>
#include <ctime>
#include <fstream>

#include "astigmatic.hpp"
#include "fdht/commands.hpp"
#include "fdht/passes.hpp"
#include "race.hpp"
#include "support/message.hpp"
#include "support/parallel.hpp"

namespace fdht::bench {
namespace {

using Path = std::filesystem::path;

constexpr int cores = 64;
constexpr std::size_t side = 256, few = 512, many = 2560;

struct CpuTimes {
  static CpuTimes now() {
    return {static_cast<double>(std::clock()) / CLOCKS_PER_SEC,
            detail::thread_seconds() - detail::thread_seconds_in_loops()};
  }
  CpuTimes operator-(CpuTimes other) const { return {all - other.all, serial - other.serial}; }

  double all;
  double serial;  ///< The time of the calling thread, outside the loops that it shares.
};

/// Returns the cost of one more image, which leaves out what a pass costs whatever their number.
CpuTimes marginal(const Path& output, const std::function<void(std::size_t)>& pass) {
  const auto measure = [&](std::size_t count) {
    const CpuTimes start = CpuTimes::now();
    pass(count);
    const CpuTimes spent = CpuTimes::now() - start;
    for (const char* const extension : {".mrcs", ".npy", ".json", ".star", ".csv"})
      remove(Path(output).replace_extension(extension));
    return spent;
  };
  const CpuTimes first = measure(few);
  const auto [all, serial] = measure(many) - first;
  return {all / (many - few), serial / (many - few)};
}

Particles write_particles(const Path& folder, View<const float, 3> images) {
  write_images({folder / "in.mrcs"}, images, 1.2);
  std::ofstream star(folder / "in.star");
  star << "data_\nloop_\n_rlnImageName\n_rlnDefocusU\n_rlnVoltage\n_rlnSphericalAberration\n"
          "_rlnOriginX\n_rlnAnglePsi\n";
  for (int i = 1; const Ctf& ctf : astigmatic_ctfs(many))
    star << i++ << "@in.mrcs " << ctf.defocus << " 300 2.7 1.5 " << ctf.astigmatism_angle << '\n';
  star.close();
  return Particles(folder / "in.star");
}

}  // namespace

void cores_table() {
  const Path folder = std::filesystem::temp_directory_path() / detail::text("fdht-", ::getpid());
  create_directory(folder);
  Workload<float> noise(side, {}, many * side * side);
  const Particles all = write_particles(folder, noise.images());
  const Monitor quiet{.message = [](Topic /*topic*/, const std::string& /*text*/) {}};
  const Options options{.threads = cores};
  const Path stack = folder / "out.mrcs";
  const Path rows = folder / "out.npy";

  const double per_image = marginal(stack, [&](std::size_t count) {
                             write_images({stack}, noise.images().slice(0, count));
                           }).all;
  const double per_row =
      marginal(rows, [&](std::size_t count) {
        write_images({rows}, {noise.coefficients().data(), {count, 1, noise.basis.count()}});
      }).all;
  const auto analyze = [&](const Particles& some) {
    commands::analyze({{folder / "in.star"}, {.images = {{1, some.count()}}}}, {rows}, {options},
                      quiet);
  };
  using Pass = std::function<void(const Particles&)>;
  const std::vector<std::tuple<const char*, double, Pass>> passes = {
      {"analyze", per_row, analyze},
      {"deconvolve", 0,
       [&](const Particles& some) { class_averages(some, {}, {.basis = options}, quiet); }},
      {"align", per_image,
       [&](const Particles& some) {
         align_particles(some, {}, {stack}, {.basis = options}, quiet);
       }},
      {"pca", 0, [&](const Particles& some) { pca(some, {.basis = options}, quiet); }},
      {"denoise", per_image,
       [&](const Particles& some) { denoise(some, {stack}, {.basis = options}, quiet); }},
  };

  std::printf(
      "| pass | CPU ms an image | serial | writing | best speed-up on 64 cores "
      "|\n|---|---|---|---|---|\n");
  for (const auto& [name, writing, pass] : passes) {
    const auto [total, serial] =
        marginal(stack, [&, &pass = pass](std::size_t count) { pass(all.slice(0, count)); });
    // One thread writes, beside all the others.
    const double least = std::max(writing, serial + (total - serial - writing) / cores);
    std::printf("| %s | %.2f | %.1f%% | %.1f%% | %.0f |\n", name, 1e3 * total, 100 * serial / total,
                100 * writing / total, total / least);
  }
  remove_all(folder);
}

}  // namespace fdht::bench
