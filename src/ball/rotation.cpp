#include "ball/rotation.hpp"

#include <cmath>
#include <utility>

#include "ball/kernels.hpp"
#include "math/rigid.hpp"
#include "math/rotation.hpp"

namespace fdht::detail {
namespace {

/// With Y the quarter turn about y, Rz(α) Ry(β) Rz(γ) is Rz(α + π/2) Y Rz(β + π) Y Rz(γ + π/2).
/// The turns also carry what the real functions add to Y: a factor of 2, and 1/√2 for each order 0.
template <class Real>
std::array<std::vector<Real>, 3> turns_about_z(const Matrix3& matrix, int max_degree) {
  const auto [alpha, beta, gamma] = zyz_angles(matrix);
  const std::array angles = {gamma, beta, alpha};
  std::array<std::vector<Real>, 3> turns;
  for (int i = 0; i < 3; ++i) {
    const Rotation<double> rotation(angles[i], max_degree);
    for (int order = 0; order <= max_degree; ++order) {
      double cosine = (i > 0 ? 2 : 1) / (order > 0 ? 1 : i == 1 ? 2 : std::numbers::sqrt2);
      double sine = 0;
      rotation.turn(order, cosine, sine);
      // Quarter turns are applied exactly, since adding π/2 to an angle would round.
      for (int quarters = order * (i == 1 ? 2 : 1) % 4; quarters > 0; --quarters)
        sine = std::exchange(cosine, -sine);
      turns[i].insert(turns[i].end(), {static_cast<Real>(cosine), static_cast<Real>(sine)});
    }
  }
  return turns;
}

}  // namespace

template <class Real>
void rotate_real(const BallTransform<Real>& transform, const Real* in,
                 std::span<const Matrix3> matrices, std::size_t count, Real* out, int threads) {
  const BallModes& modes = transform.modes;
  const BallFunctions<Real>& kernels =
      compiled_for<BallKernels>(transform.instructions).template of<Real>();
  const int top = modes.max_degree();
  std::vector<std::array<std::vector<Real>, 3>> turns;
  for (const Matrix3& matrix : matrices) turns.push_back(turns_about_z<Real>(matrix, top));

  const std::size_t matrix_size = static_cast<std::size_t>(top + 1) * quarter_turn_pitch(top);
  std::size_t thread_size = 0;
  for (int degree = 0; degree <= top; ++degree)
    thread_size = std::max(
        thread_size, matrix_size + rotation_scratch_size(degree, modes.of_degree(degree).size()));
  threads = std::min(threads, top + 1);
  const auto loan = transform.scratch.borrow(threads * thread_size);

  parallel_for(top + 1, threads, [&](std::size_t task, int worker) {
    const int degree = top - static_cast<int>(task);
    const std::span<const Multiplet> multiplets = modes.of_degree(degree);
    Real* const quarter_turn = loan.data() + worker * thread_size;
    kernels.quarter_turn(degree, quarter_turn);
    for (std::size_t i = 0; i < count; ++i) {
      const auto& [first, second, third] = for_image(std::span(std::as_const(turns)), i);
      kernels.rotate({multiplets.data(),
                      static_cast<int>(multiplets.size()),
                      quarter_turn,
                      {first.data(), second.data(), third.data()}},
                     in + i * modes.count(), out + i * modes.count(), quarter_turn + matrix_size);
    }
  });
}

template void rotate_real(const BallTransform<float>&, const float*, std::span<const Matrix3>,
                          std::size_t, float*, int);
template void rotate_real(const BallTransform<double>&, const double*, std::span<const Matrix3>,
                          std::size_t, double*, int);

void check_rotations(std::span<const Matrix3> matrices) {
  for (std::size_t index = 0; index < matrices.size(); ++index) {
    const auto name = [&] { return matrices.size() > 1 ? text("matrix ", index) : "the matrix"; };
    const Matrix3 squares = product(transposed(matrices[index]), matrices[index]);
    for (int i = 0; i < 9; ++i) {
      const double entry = matrices[index][i / 3][i % 3];
      if (!std::isfinite(entry))
        reject("rotate: ", name(), " holds ", entry, "; every entry must be finite");
    }
    for (int i = 0; i < 9; ++i) {
      const double entry = squares[i / 3][i % 3];
      if (std::abs(entry - identity3[i / 3][i % 3]) <= rotation_tolerance) continue;
      reject("rotate: ", name(), " is not a rotation: RᵀR has ", rounded(entry, 5), " at [", i / 3,
             ", ", i % 3, "], more than ", rotation_tolerance,
             " from the identity; give orthonormal columns, with no scale or shear");
    }
    if (determinant(matrices[index]) < 0) {
      reject("rotate: ", name(),
             " is not a rotation: its determinant is -1, so it changes the hand; ",
             "call reflect, then rotate by this matrix with its second column negated");
    }
  }
}

}  // namespace fdht::detail
