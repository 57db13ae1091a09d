#include "disk/fields/evaluator.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "support/parallel.hpp"

namespace fdht::detail {
namespace {

/// Squared distances are compared by their bits, which rise with them, since that is quicker.
std::uint64_t bits_of_square(double x, double y = 0) {
  return std::bit_cast<std::uint64_t>(x * x + y * y);
}

/// Within a few roundings of a rim, a point counts as on it. The points of a circle would otherwise
/// fall on both sides by chance.
bool is_near(std::uint64_t point, std::uint64_t rim) {
  constexpr std::uint64_t roundings = 12;
  return point - rim + roundings <= 2 * roundings;
}

/// Returns the squared distance to use for a point near a rim. A pixel is inside if the domain
/// contains it. Any other point is inside on the inner rim, and outside on the outer one.
std::uint64_t settled(const Region& domain, double x, double y) {
  const auto is_whole = [](double place, double offset) {
    return place == std::round(place + offset) - offset;
  };
  const std::uint64_t outer = bits_of_square(domain.radius);
  const bool is_inner = !is_near(bits_of_square(x, y), outer);
  const bool is_pixel = is_whole(x, domain.offset(0)) && is_whole(y, domain.offset(1));
  if (!(is_pixel ? domain.contains_distance(Region::distance(x, y)) : is_inner)) return outer;
  return is_inner ? bits_of_square(domain.inner_radius) : outer - 1;
}

}  // namespace

template <class Real>
Evaluator<Real>::Evaluator(const Settings& settings, const Modes& modes,
                           const InstructionSet& instructions)
    : domain_(settings.region) {
  if (!settings.is_annulus()) {
    parts_.push_back({settings.region, nullptr, fine_grid<Real>(settings, modes, instructions)});
  } else {
    const AnnulusSplit split(settings, modes);
    parts_.push_back({split.near_hole, nullptr,
                      panel_values<Real>(settings, modes, split.near_hole, instructions)});
    if (split.outer) {
      auto mixing = std::make_unique<Mixing<Real>>(settings, modes, split, instructions);
      auto grid = fine_grid<Real>(settings, mixing->disk_modes(), instructions);
      parts_.push_back({*split.outer, std::move(mixing), std::move(grid)});
    }
  }
  for (Part& part : parts_) {
    part.start = scratch_size_;
    const std::size_t mixed = part.mixing ? part.mixing->disk_modes().count() : 0;
    scratch_size_ += round_up(part.interpolant->buffer_size() + mixed, cache_line);
  }
}

template <class Real>
void Evaluator<Real>::apply(const Real* coefficients, Points points, Real* values,
                            std::size_t stride, int threads) const {
  const auto loan = pool_.borrow(scratch_size_);
  constexpr int stages = 8;  // Each starts its own threads.
  const int for_sampling = threads_worth_starting(nanoseconds(0) / stages, threads);
  for (const Part& part : parts_) {
    Real* const buffer = loan.data() + part.start;
    Real* const mixed = buffer + part.interpolant->buffer_size();
    if (part.mixing) part.mixing->to_disk(coefficients, mixed, 1, for_sampling);
    part.interpolant->sample(part.mixing ? mixed : coefficients, buffer, for_sampling);
  }

  constexpr std::size_t block = PointBlock::capacity;
  const std::size_t count = points.x.size();
  parallel_ranges(
      divide_up(count, block), threads_worth_starting(nanoseconds(count) - nanoseconds(0), threads),
      [&](std::size_t begin, std::size_t end) {
        for (std::size_t first = begin * block; first < end * block; first += block) {
          const std::size_t length = std::min(block, count - first);
          interpolate_block(loan.data(),
                            {points.x.subspan(first, length), points.y.subspan(first, length)},
                            values + first * stride, stride);
        }
      });
}

template <class Real>
void Evaluator<Real>::interpolate_block(const Real* scratch, Points points, Real* values,
                                        std::size_t stride) const {
  const auto count = static_cast<int>(points.x.size());
  const std::uint64_t inner = bits_of_square(domain_.inner_radius),
                      outer = bits_of_square(domain_.radius);
  std::array<std::uint64_t, PointBlock::capacity> squares;
  for (int i = 0; i < count; ++i) squares[i] = bits_of_square(points.x[i], points.y[i]);
  for (int i = 0; i < count; ++i) {
    if (is_near(squares[i], outer) || is_near(squares[i], inner))
      squares[i] = settled(domain_, points.x[i], points.y[i]);
    values[i * stride] = 0;
  }

  for (const Part& part : parts_) {
    const std::uint64_t least = bits_of_square(part.region.inner_radius);
    const std::uint64_t range = bits_of_square(part.region.radius) - least;
    std::array<int, PointBlock::capacity> targets;
    int found = 0;
    // This has no branch, since scattered points would mispredict it.
    for (int i = 0; i < count; ++i) {
      targets[found] = i;
      found += static_cast<int>(squares[i] - least < range);
    }
    if (found == 0) continue;
    PointBlock inside;
    inside.count = found;
    for (int i = 0; i < found; ++i) {
      inside.x[i] = points.x[targets[i]];
      inside.y[i] = points.y[targets[i]];
    }
    std::fill(inside.x + found, std::end(inside.x), inside.x[0]);
    std::fill(inside.y + found, std::end(inside.y), inside.y[0]);
    std::array<Real, PointBlock::capacity> results;
    part.interpolant->interpolate(scratch + part.start, inside, results.data());
    for (int i = 0; i < found; ++i) values[targets[i] * stride] = results[i];
  }
}

template <class Real>
double Evaluator<Real>::nanoseconds(std::size_t points) const {
  constexpr double for_each_point = 8;  // A rough estimate.
  return static_cast<double>(scratch_bytes()) / 2 + for_each_point * static_cast<double>(points);
}

template <class Real>
std::size_t Evaluator<Real>::table_bytes() const {
  std::size_t bytes = 0;
  for (const Part& part : parts_)
    bytes += part.interpolant->table_bytes() + (part.mixing ? part.mixing->table_bytes() : 0);
  return bytes;
}

template class Evaluator<float>;
template class Evaluator<double>;

}  // namespace fdht::detail
