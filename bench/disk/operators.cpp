// Times the operators and estimators at L = 256, as multiples of a transform's time.
#include <cstdio>
#include <string>

#include "astigmatic.hpp"
#include "race.hpp"

namespace fdht::bench {
namespace {

using Costs = std::vector<std::pair<std::string, double>>;

template <class Real>
Costs measure() {
  Workload<Real> work(256, {.eps = usual_eps<Real>, .threads = 1}, 1 << 22);
  const Basis<Real>& basis = work.basis;
  const View<Real, 2> rows = work.coefficients();
  std::vector<Real> spare(2 * rows.size());
  const View<Real, 2> out(spare.data(), rows.shape());
  const View<Real, 2> filters(out.end(), rows.shape());
  std::vector<double> angles;
  for (int i = 0; i < work.count(); ++i) angles.push_back(0.1 * i);
  const std::vector<Ctf> ctfs = astigmatic_ctfs(angles.size());
  basis.ctf(ctfs, filters);
  Deconvolution<Real> deconvolution(basis);
  Covariance<Real> covariance(basis);
  constexpr std::size_t solved = 4;
  double steps = 0;
  const auto expand = [&] {
    steps = 0;
    for (const Convergence& result :
         basis.expand(work.images().slice(0, solved), out.slice(0, solved)))
      steps += result.iterations;
  };

  const std::vector<std::pair<std::string, std::function<void()>>> rivals = {
      {"analyze", [&] { work.analyze(); }},
      {"synthesize", [&] { work.synthesize(); }},
      {"expand", expand},
      {"rotate", [&] { basis.rotate(rows, angles, out); }},
      {"convolve, a filter for each image", [&] { basis.convolve(rows, filters, out); }},
      {"ctf", [&] { basis.ctf(ctfs, out); }},
      {"deconvolution: add", [&] { deconvolution.add(rows, filters, angles); }},
      {"covariance: add, no filter", [&] { covariance.add(rows); }},
      {"covariance: add, a CTF for each image", [&] { covariance.add(rows, filters); }},
      {"align, one reference", [&] { align(basis, rows, rows.slice(0, 1)); }},
  };
  std::vector<std::function<void()>> calls;
  for (const auto& [name, call] : rivals) calls.push_back(call);
  const std::vector<double> t = race(calls, 10);

  Costs costs = {{"expand, for each transform that it makes",
                  t[2] * work.count() / (solved * t[0] + steps * (t[0] + t[1]))}};
  for (std::size_t i = 3; i < t.size(); ++i) costs.emplace_back(rivals[i].first, t[i] / t[0]);
  return costs;
}

}  // namespace

void operators_table() {
  const Costs narrow = measure<float>();
  const Costs wide = measure<double>();
  std::printf("| time ÷ analyze's, at L = 256 | float32 | float64 |\n|---|---|---|\n");
  for (std::size_t i = 0; i < narrow.size(); ++i)
    std::printf("| %s | %.2f | %.2f |\n", narrow[i].first.c_str(), narrow[i].second,
                wide[i].second);
}

}  // namespace fdht::bench
