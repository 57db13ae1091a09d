#include "particles/passes/deconvolve.hpp"

#include <algorithm>
#include <map>

#include "particles/checks/pose_checks.hpp"
#include "particles/prepare/preparation.hpp"
#include "particles/write/image_output.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

struct Members {
  std::size_t first, count;
};

std::map<int, Members> find_classes(Job& job) {
  const ParticleSet& set = job.set;
  std::map<int, Members> classes;
  std::size_t unset = 0;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const std::optional<int> number = set.class_number(image);
    ++(number ? classes.try_emplace(*number, Members{image, 0}).first->second.count : unset);
  }
  if (classes.empty())
    fail(set.source().path(), "rlnClassNumber is unset for all of these particles; select others");
  if (unset > 0)
    job.reporter.warn(
        text("leaving out ", counted(unset, "particle"), " whose rlnClassNumber is unset"));
  if (!has_poses(set))
    job.reporter.warn(
        "there are no origins and no rlnAnglePsi, so the images are taken as aligned");
  else if (!std::ranges::all_of(set.tables(), &ParticleTable::has_psi))
    job.reporter.warn("there is no rlnAnglePsi, so the images are only centred, and not turned");
  check_psi(set, job.reporter);
  if (const auto views = describe_mixed_views(set)) job.reporter.warn(*views);
  return classes;
}

/// For each class among `count` images, its runs of consecutive ones, counted from `first`.
std::vector<std::pair<int, std::vector<Members>>> runs_by_class(const ParticleSet& set,
                                                                std::size_t first,
                                                                std::size_t count) {
  std::map<int, std::vector<Members>> classes;
  for (std::size_t i = 0; i < count; ++i) {
    const std::optional<int> number = set.class_number(first + i);
    if (!number) continue;
    std::vector<Members>& runs = classes[*number];
    if (runs.empty() || runs.back().first + runs.back().count != i) runs.push_back({i, 0});
    ++runs.back().count;
  }
  return {classes.begin(), classes.end()};
}

/// In the STAR file, a class is described by its first member, once aligned.
StarUpdates averaged_updates(const ParticleSet& first_members, bool no_ctf) {
  StarUpdates updates{[&](std::size_t i) { return Motion{true, false, -first_members.psi(i)}; }};
  if (no_ctf) {
    updates.dropped = {"rlnDefocusU", "rlnDefocusV", "rlnDefocusAngle"};  // A mean has many.
  } else {
    updates.ctf_state = CtfState::corrected;
  }
  return updates;
}

}  // namespace

template <class Real>
ClassAverages<Real> class_averages(Job& job, const Path& output, const AverageOptions& options) {
  const ParticleSet& set = job.set;
  const Basis<Real> basis = basis_for<Real>(job, options.basis);
  Preparation<Real> preparation(job, basis,
                                {options.no_ctf ? CtfUse::ignore : CtfUse::flip, true,
                                 options.least_squares, /*repair=*/true});
  const Deconvolution<Real> empty(basis, options.deconvolution);
  const std::map<int, Members> classes = find_classes(job);
  std::map<int, Deconvolution<Real>> sums;
  for (const auto& [number, members] : classes) sums.emplace(number, empty);

  ImageOutput<Real> images(job, {output}, classes.size());
  const std::vector<Real> ones(basis.count(), 1);
  preparation.stream("deconvolve", [&](const Prepared<Real>& batch, Real* /*out*/) {
    // Classes are summed side by side, and so are the coefficients of a long run in one class.
    const auto runs = runs_by_class(set, batch.first, batch.count());
    const int threads = threads_for_rows(basis, batch.count());
    parallel_for(runs.size(), threads, [&](std::size_t index, int /*worker*/) {
      for (const auto [first, count] : runs[index].second) {
        std::vector<double> angles;
        for (std::size_t i = first; i < first + count; ++i)
          angles.push_back(radians(set.psi(batch.first + i)));
        sums.at(runs[index].first)
            .add(batch.coefficients.slice(first, count),
                 preparation.uses_ctfs() ? batch.multipliers.slice(first, count)
                                         : View<const Real, 2>(ones, {1, ones.size()}),
                 angles);
      }
    });
  });

  ClassAverages<Real> found;
  const std::size_t size = basis.size();
  std::vector<Real> coefficients(basis.count());
  std::vector<Real> average(size * size);
  std::vector<std::size_t> first_members;
  for (const auto& [number, members] : classes) {
    sums.at(number).result(coefficients);
    basis.synthesize({coefficients, {1, coefficients.size()}}, {average, {1, size, size}});
    images.writer().append(average);
    found.classes.push_back(number);
    found.counts.push_back(members.count);
    first_members.push_back(members.first);
  }
  const ParticleSet described = set.select(first_members);
  found.images = images.finish(described, averaged_updates(described, options.no_ctf));
  return found;
}

template ClassAverages<float> class_averages(Job&, const Path&, const AverageOptions&);
template ClassAverages<double> class_averages(Job&, const Path&, const AverageOptions&);

}  // namespace fdht::detail
