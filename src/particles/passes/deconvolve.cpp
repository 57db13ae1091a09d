// The command deconvolve: the CTF-corrected average of each class of a set.
#include <algorithm>
#include <map>

#include "fdht/passes.hpp"
#include "particles/checks/pose_checks.hpp"
#include "particles/passes/common/stream.hpp"
#include "particles/write/image_output.hpp"
#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

struct Members {
  std::size_t first, count;
};

/// Returns the first member and the size of each class, and warns of poses that would mislead.
std::map<int, Members> find_classes(ParticleJob& job) {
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

/// Returns for each class among `count` images its runs of consecutive members, counted from
/// `first`.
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

/// In the STAR file, an average gets the row of its class's first member, as that is once aligned.
StarUpdates averaged_updates(const ParticleSet& first_members, const AverageOptions& options) {
  StarUpdates updates{
      [&](std::size_t i) { return Motion{.centred = true, .degrees = -first_members.psi(i)}; }};
  updates.are_averages = true;
  if (options.no_ctf) {
    // A mean of many images has no single defocus.
    updates.dropped = {"rlnDefocusU", "rlnDefocusV", "rlnDefocusAngle"};
  } else {
    updates.ctf_state = CtfState::corrected;
  }
  return updates;
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

template <class Real>
ClassAverages<Real> class_averages(const Particles& particles, const Output& output,
                                   const AverageOptions& options, const Monitor& monitor) {
  using namespace detail;
  ParticleJob job(particles, monitor, output);
  const ParticleSet& set = job.set;
  const Basis<Real> basis = job.picture_basis<Real>(options.basis);
  job.check_poses_suit(region_of(basis));
  const Recipe<Real> recipe =
      job.recipe(basis, {.ctf = options.no_ctf ? CtfUse::ignore : CtfUse::flip,
                         .centre = true,
                         .least_squares = options.least_squares || needs_fit(options.basis),
                         .repair = true});
  const Deconvolution<Real> empty(basis, options.deconvolution);
  const std::map<int, Members> classes = find_classes(job);
  std::map<int, Deconvolution<Real>> sums;
  for (const auto& [number, members] : classes) sums.emplace(number, empty);

  ImageOutput<Real> images(job, set, output.path, classes.size());
  const std::vector<Real> ones(basis.count(), 1);
  const auto add = [&](const Prepared<Real>& batch, std::size_t start, Real* /*out*/) {
    // Threads share out the classes, and also the coefficients of a long run within one class.
    const auto runs = runs_by_class(set, start, batch.count());
    const int threads = threads_for_rows(basis, batch.count());
    parallel_for(runs.size(), threads, [&](std::size_t index, int /*worker*/) {
      for (const auto [first, count] : runs[index].second) {
        std::vector<double> angles;
        for (std::size_t i = first; i < first + count; ++i)
          angles.push_back(radians(set.psi(start + i)));
        sums.at(runs[index].first)
            .add(batch.coefficients.slice(first, count),
                 recipe.steps.uses_ctfs() ? batch.multipliers.slice(first, count)
                                          : View<const Real, 2>(ones, {1, ones.size()}),
                 angles);
      }
    });
  };
  stream(job.whole(), recipe, {.name = "deconvolve"}, add).report(job, recipe.steps);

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
  found.images = images.finish(described, averaged_updates(described, options));
  for (std::size_t i = 0; i < found.classes.size(); ++i) {
    job.reporter.note(text("image ", i + 1, " is class ", found.classes[i], ", from ",
                           counted(found.counts[i], "particle")));
  }
  job.commit();
  return found;
}

template ClassAverages<float> class_averages(const Particles&, const Output&, const AverageOptions&,
                                             const Monitor&);
template ClassAverages<double> class_averages(const Particles&, const Output&,
                                              const AverageOptions&, const Monitor&);

}  // namespace fdht
