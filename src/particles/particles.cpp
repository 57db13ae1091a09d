// The public class only forwards.
#include "fdht/particles.hpp"

#include "particles/passes/coefficients.hpp"
#include "particles/set/columns.hpp"
#include "particles/set/reader.hpp"

namespace fdht {
namespace {

detail::ParticleSet open_reporting(const std::vector<io::Path>& paths,
                                   const ParticleOptions& options, const Monitor& monitor) {
  detail::Reporter reporter(monitor);
  return open_set(paths, options, reporter);
}

}  // namespace

Particles::Particles(const std::vector<io::Path>& paths, const ParticleOptions& options,
                     const Monitor& monitor)
    : Particles(open_reporting(paths, options, monitor)) {}

Particles::Particles(detail::ParticleSet set)
    : set_(std::make_shared<const detail::ParticleSet>(std::move(set))) {}

std::size_t Particles::count() const { return set_->count(); }

int Particles::size() const { return set_->size(); }

std::optional<double> Particles::pixel_size() const { return set_->source().pixel_size(); }

Particles Particles::select(const std::vector<std::size_t>& indices) const {
  return Particles(set_->select(indices));
}

Particles Particles::slice(std::size_t first, std::size_t count) const {
  return Particles(set_->slice(first, count));
}

void Particles::read(View<float, 3> images) const { read_all(*set_, images, {}); }

void Particles::read(View<double, 3> images) const { read_all(*set_, images, {}); }

std::vector<std::string> Particles::columns() const { return column_labels(*set_); }

Column Particles::column(std::string_view label) const { return read_column(*set_, label); }

template <class Real>
void Particles::coefficients(const Basis<Real>& basis, View<Real, 2> coefficients,
                             View<Real, 2> multipliers, const Monitor& monitor) const {
  detail::Reporter reporter(monitor);
  prepared_coefficients(*set_, reporter, basis, coefficients, multipliers);
}

template void Particles::coefficients(const Basis<float>&, View<float, 2>, View<float, 2>,
                                      const Monitor&) const;
template void Particles::coefficients(const Basis<double>&, View<double, 2>, View<double, 2>,
                                      const Monitor&) const;

}  // namespace fdht
