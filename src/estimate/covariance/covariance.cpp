#include "fdht/covariance.hpp"

#include <algorithm>
#include <cstdint>

#include "estimate/archive.hpp"
#include "estimate/covariance/fit.hpp"
#include "pixels/domain.hpp"
#include "support/arguments.hpp"

namespace fdht {

using detail::reject;

namespace {

constexpr std::string_view covariance_magic = "FDHTSUMS";
// A plain disk has version 1, so that older programs go on reading it.
constexpr int sums_with_domain = 2;

/// Describes all that the sums depend on. The text is stored and compared, so its wording must not
/// change.
template <class Real>
std::string describe(const Basis<Real>& basis) {
  using detail::text;
  const Options options = basis.options();
  const auto [row, column] = basis.centre();
  return text(basis.count(), " functions up to order ", std::ranges::max(basis.n()),
              " on a radius of ", *options.radius,
              options.inner_radius > 0 ? text(" with a hole of ", options.inner_radius) : "",
              options.centre ? text(" about (", row, ", ", column, ")") : "",
              options.boundary == Boundary::neumann ? " with a Neumann boundary" : "");
}

template <class Real>
void check_same_functions(std::string_view call, const Basis<Real>& basis,
                          const std::string& other) {
  if (describe(basis) == other) return;
  reject(call, ": this basis has ", describe(basis), ", but the other sums have ", other,
         "; use the same basis for both");
}

}  // namespace

template <class Real>
Covariance<Real>::Covariance(const Basis<Real>& basis)
    : basis_(basis), moments_(std::make_unique<detail::Moments>(detail::Blocks(basis))) {}

template <class Real>
Covariance<Real>::Covariance(const Covariance& other)
    : basis_(other.basis_), moments_(std::make_unique<detail::Moments>(*other.moments_)) {}

template <class Real>
Covariance<Real>::Covariance(Covariance&& other) noexcept = default;

template <class Real>
Covariance<Real>& Covariance<Real>::operator=(Covariance other) noexcept {
  std::swap(basis_, other.basis_);
  std::swap(moments_, other.moments_);
  return *this;
}

template <class Real>
Covariance<Real>::~Covariance() = default;

template <class Real>
std::size_t Covariance<Real>::count() const {
  return moments_->count;
}

template <class Real>
void Covariance<Real>::add(View<const Real, 2> coefficients, View<const Real, 2> multipliers) {
  const detail::Check check("Covariance", basis_, coefficients.shape(0));
  check.rows("coefficients", coefficients);
  check.optional_multipliers(multipliers);
  check.finite("coefficients", coefficients);
  moments_->add(basis_, coefficients, multipliers);
}

template <class Real>
void Covariance<Real>::merge(const Covariance& other) {
  check_same_functions("merge", basis_, describe(other.basis_));
  std::vector<double>& sums = moments_->sums;
  std::transform(sums.begin(), sums.end(), other.moments_->sums.begin(), sums.begin(), std::plus());
  moments_->count += other.moments_->count;
}

template <class Real>
Model<Real> Covariance<Real>::fit(double noise_variance) const {
  return fit(std::vector<double>(basis_.count(), noise_variance));
}

template <class Real>
Model<Real> Covariance<Real>::fit(std::span<const double> noise_variance) const {
  if (count() == 0) reject("fit: there are no images; add some first");
  if (noise_variance.size() != basis_.count()) {
    reject("fit: noise_variance has ", noise_variance.size(), " values; give one for each of the ",
           basis_.count(), " functions, or one for all");
  }
  for (const double value : noise_variance) {
    if (value > 0 && std::isfinite(value)) continue;
    reject("fit: noise_variance is ", value,
           "; give a finite value above 0, which may be tiny for clean images");
  }
  return {basis_, detail::fit_moments(*moments_, {noise_variance.begin(), noise_variance.end()},
                                      basis_.roots(), *basis_.options().threads)};
}

template <class Real>
std::string Covariance<Real>::to_bytes() const {
  const bool is_plain = detail::is_plain_disk(basis_.shape(), basis_.options());
  detail::ArchiveWriter writer(covariance_magic, is_plain ? 1 : sums_with_domain, basis_.size(),
                               basis_.options(), 8 * sizeof(Real));
  if (!is_plain) writer.domain(basis_.shape(), basis_.options());
  writer.string(describe(basis_));
  writer.integer(static_cast<std::int64_t>(moments_->count));
  writer.numbers(moments_->sums);
  return std::move(writer).finish();
}

template <class Real>
Covariance<Real> Covariance<Real>::from_bytes(const Basis<Real>& basis, std::string_view bytes) {
  detail::ArchiveReader reader(bytes, covariance_magic, sums_with_domain, "covariance");
  if (reader.version >= sums_with_domain) reader.domain();
  check_same_functions("from_bytes", basis, reader.string());
  Covariance covariance(basis);
  covariance.moments_->count = reader.integer(0, INT64_MAX);
  covariance.moments_->sums = reader.numbers(covariance.moments_->sums.size());
  reader.finish();
  return covariance;
}

template class Covariance<float>;
template class Covariance<double>;

}  // namespace fdht
