// Fits the constants of both engines' error models. After changing a kernel or a grid, run this,
// and put its constants, with a little to spare, into HankelErrorModel and PolarErrorModel.
#include <array>
#include <cmath>
#include <cstdio>

#include "disk/hankel/parameters.hpp"
#include "disk/polar/parameters.hpp"
#include "disk/transform.hpp"
#include "race.hpp"

namespace fdht::bench {
namespace {

using namespace detail;
using Values = std::vector<double>;
/// Two factors and an exponent.
using Constants = std::array<double, 3>;

struct Measurement {
  double error, eps;
  std::function<double(const Constants&)> model;
};

/// The synthesis of white noise, and the analyses of white noise, a constant and two smooth spots.
std::vector<Values> responses(const Engine<double>& engine, const Disk& disk,
                              std::size_t functions) {
  std::mt19937_64 random(disk.size);
  std::normal_distribution<double> normal;
  Values noise(disk.pixels());
  for (double& value : noise) value = normal(random);
  const auto spot = [&](double row, double column) {
    Values image;
    for (int x = -disk.centre(); x < disk.size - disk.centre(); ++x) {
      for (int y = -disk.centre(); y < disk.size - disk.centre(); ++y) {
        const double distance = std::hypot(x / disk.radius - row, y / disk.radius - column);
        image.push_back(std::exp(-square(distance / 0.3)));
      }
    }
    return image;
  };
  std::vector<Values> results = {Values(disk.pixels())};
  engine.synthesize(noise.data(), results[0].data(), 1, 1);
  for (const Values& image : {noise, Values(disk.pixels(), 1), spot(0, 0), spot(0.5, 0.2)})
    engine.analyze(image.data(), results.emplace_back(functions).data(), 1, 1);
  return results;
}

void measure(int size, Options options, std::vector<Measurement>& polar,
             std::vector<Measurement>& hankel) {
  const InstructionSet& instructions = chosen_instruction_set();
  options.eps = 1e-14;
  const Settings finest(size, options, precision_of<double>);
  const auto modes = std::make_shared<const Modes>(finest);
  const auto respond = [&](const Engine<double>& engine) {
    return responses(engine, {size, finest.radius()}, modes->count());
  };
  const auto exact = respond(*polar_engine<double>(finest, *modes, instructions));
  const auto error_of = [&](const Engine<double>& engine) {
    const auto found = respond(engine);
    double worst = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const double error = relative_error(found[i], exact[i]);
      if (!(error <= worst)) worst = error;
    }
    return worst;
  };

  for (int step = 8; step <= 44; ++step) {
    const double eps = std::pow(10, -step / 4.0);
    options.eps = eps;
    const Settings settings(size, options, precision_of<double>);
    const Parameters grid = choose_parameters(settings, *modes, 1e-16);
    polar.push_back(
        {error_of(*polar_engine<double>(settings, *modes, instructions)), eps,
         [=, width = grid.kernel.weights().taps(),
          oversampling = grid.grid_size / (2 * settings.radius())](const Constants& c) {
           return PolarErrorModel{c[0], c[1], c[2]}(width, oversampling, settings, *modes);
         }});
    const std::optional<HankelParameters> rings = hankel_parameters(settings, *modes, 1e-16, 1);
    if (!rings) continue;
    hankel.push_back({error_of(*hankel_engine<double>(settings, *modes, instructions)), eps,
                      [=](const Constants& c) {
                        const HankelErrorModel model{c[0], c[1], c[2]};
                        const double scatter =
                            error_scatter(modes->count(), has_low_orders_only(settings, *modes));
                        return std::hypot(
                            model.share(model.across, rings->across_rings.weights().taps(),
                                        rings->radial_oversampling, scatter),
                            model.share(model.along, rings->along_rings.weights().taps(),
                                        rings->angular_oversampling, scatter));
                      }});
  }
}

struct Ratios {
  double largest = 0;
  double typical = 1;
};

Ratios errors_over_model(const std::vector<Measurement>& measurements, const Constants& constants) {
  Ratios ratios;
  for (const Measurement& measurement : measurements) {
    const double ratio = measurement.error / measurement.model(constants);
    if (!(ratio <= ratios.largest)) ratios.largest = ratio;
    ratios.typical *= std::pow(ratio, 1.0 / static_cast<double>(measurements.size()));
  }
  return ratios;
}

/// The model that lies above every error, and is closest to them in the geometric mean.
Constants fitted(const std::vector<Measurement>& measurements, const Constants& in_use) {
  Constants best{};
  double closest = 0;
  for (int balance = -8; balance <= 8; ++balance) {
    for (int exponent = 0; exponent <= 20; ++exponent) {
      const Constants trial = {in_use[0], in_use[1] * std::exp2(balance / 4.0), exponent * 0.25};
      const auto [largest, typical] = errors_over_model(measurements, trial);
      if (typical / largest <= closest) continue;
      closest = typical / largest;
      best = {trial[0] * largest, trial[1] * largest, trial[2]};
    }
  }
  return best;
}

void report(const char* engine, std::vector<Measurement> measurements, const Constants& in_use) {
  double worst = 0;
  for (const Measurement& each : measurements) {
    if (!(each.error / each.eps <= worst)) worst = each.error / each.eps;
  }
  std::printf("| %s | %zu bases | largest error over eps | %.2f | |\n", engine, measurements.size(),
              worst);
  // Far below eps, what is left is what the tables cut off, which the models do not describe.
  std::erase_if(measurements, [](const Measurement& each) { return each.error < each.eps / 4; });
  for (const auto& [name, c] :
       {std::pair("in use", in_use), {"fitted", fitted(measurements, in_use)}}) {
    const Ratios ratios = errors_over_model(measurements, c);
    std::printf("| %s | %s | %.3g, %.3g, %.3g | %.2f | %.2f |\n", engine, name, c[0], c[1], c[2],
                ratios.largest, ratios.typical);
  }
}

}  // namespace

void error_model_table() {
  std::vector<Measurement> polar, hankel;
  for (const int size : {8, 13, 16, 24, 32, 45, 50, 64, 81, 96, 128, 180, 256, 512}) {
    for (const Options& options : {Options{},
                                   {.bandlimit = 1.77 * size},
                                   {.bandlimit = 0.8 * size},
                                   {.radius = std::floor(size / 2.0) - 0.999},
                                   {.max_order = 0},
                                   {.max_order = 5}})
      measure(size, options, polar, hankel);
  }
  std::printf(
      "| engine | | constants | largest error over the model | typical |\n|---|---|---|---|---|\n");
  constexpr PolarErrorModel grid;
  report("polar", polar, {grid.base, grid.rim, grid.exponent});
  constexpr HankelErrorModel rings;
  report("Hankel", hankel, {rings.across, rings.along, rings.exponent});
}

}  // namespace fdht::bench
