#include "particles/passes/average.hpp"

#include <map>

#include "particles/image_output.hpp"
#include "particles/preparation.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {

template <class Real>
ClassAverages<Real> class_averages(Job& job, const Path& output, const AverageOptions& options) {
  struct Class {
    Deconvolution<Real> sums;
    std::size_t members = 0;
    std::size_t place = 0;
  };
  const ParticleSet& set = job.set;
  const Basis<Real> basis = basis_for<Real>(job, options.basis);
  Preparation<Real> preparation(job, basis, {CtfUse::flip, true, options.least_squares});
  const Deconvolution<Real> empty(basis, options.deconvolution);
  std::map<int, Class> classes;
  std::vector<std::size_t> first_members;
  bool all_have_poses = true;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const int number = set.class_number(image);
    if (!classes.contains(number)) {
      classes.emplace(number, Class{empty});
      first_members.push_back(image);
    }
    ++classes.at(number).members;
    all_have_poses = all_have_poses && set.particle(image).table.has_pose();
  }
  if (!all_have_poses)
    job.reporter.warn(
        "there are no origins and no rlnAnglePsi, so the images are taken as aligned");

  ImageOutput<Real> images(job, {output}, classes.size());
  preparation.stream("deconvolve", [&](const Prepared<Real>& batch, Real* /*out*/) {
    for (std::size_t i = 0; i < batch.count(); ++i) {
      const double angle = radians(set.psi(batch.first + i));
      classes.at(set.class_number(batch.first + i))
          .sums.add(batch.coefficients.slice(i, 1), batch.multipliers.slice(i, 1), {&angle, 1});
    }
  });

  ClassAverages<Real> found;
  const std::size_t size = basis.size();
  std::vector<Real> coefficients(basis.count());
  std::vector<Real> average(size * size);
  for (auto& [number, group] : classes) {
    group.sums.result(coefficients);
    basis.synthesize({coefficients, {1, coefficients.size()}}, {average, {1, size, size}});
    images.writer().append(average);
    found.classes.push_back(number);
    found.counts.push_back(group.members);
    group.place = found.classes.size();
  }

  // In the STAR file, a class is described by its first member, once aligned.
  const ParticleSet described = set.select(first_members);
  found.images =
      images.finish(described,
                    {[&](std::size_t i) {
                       return Motion{true, false, -described.psi(i)};
                     },
                     CtfState::corrected},
                    [&](std::size_t i) { return classes.at(described.class_number(i)).place; });
  return found;
}

template ClassAverages<float> class_averages(Job&, const Path&, const AverageOptions&);
template ClassAverages<double> class_averages(Job&, const Path&, const AverageOptions&);

}  // namespace fdht::detail
