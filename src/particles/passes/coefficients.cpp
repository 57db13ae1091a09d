#include "particles/passes/coefficients.hpp"

#include "particles/passes/pca/pca.hpp"
#include "support/arguments.hpp"

namespace fdht::detail {

template <class Real>
void prepared_coefficients(const ParticleSet& set, Reporter& reporter, const Basis<Real>& basis,
                           View<Real, 2> coefficients, View<Real, 2> multipliers,
                           const std::optional<Survey>& survey) {
  if (basis.size() != set.size()) {
    reject("coefficients: the basis is for images of size ", basis.size(), ", but these have size ",
           set.size(), "; build one of that size");
  }
  const Check check("coefficients", basis, set.count());
  check.rows("coefficients", coefficients);
  check.rows("multipliers", multipliers);
  check.apart(coefficients, multipliers);
  if (set.count() == 0) return;

  Job job(set, reporter);
  job.known_survey = survey;
  Preparation<Real> preparation(job, real_kind(basis), model_recipe({}));
  if (!preparation.uses_ctfs()) std::fill(multipliers.begin(), multipliers.end(), 1);
  preparation.stream("coefficients", [&](const Prepared<Real>& batch, Real* /*out*/) {
    std::copy(batch.coefficients.begin(), batch.coefficients.end(),
              coefficients[batch.first].data());
    std::copy(batch.multipliers.begin(), batch.multipliers.end(), multipliers[batch.first].data());
  });
}

template void prepared_coefficients(const ParticleSet&, Reporter&, const Basis<float>&,
                                    View<float, 2>, View<float, 2>, const std::optional<Survey>&);
template void prepared_coefficients(const ParticleSet&, Reporter&, const Basis<double>&,
                                    View<double, 2>, View<double, 2>, const std::optional<Survey>&);

}  // namespace fdht::detail
