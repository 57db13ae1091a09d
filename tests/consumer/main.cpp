#include <cmath>
#include <fdht/fdht.hpp>
#include <numbers>

// The centre pixel's first coefficient is h c_01 = h / (√π J_1(j_01)).
int main() {
  const fdht::Basis<double> basis(32);
  std::vector<double> image(1024);
  std::vector<double> coefficients(basis.count());
  image[16 * 32 + 16] = 1;
  basis.analyze({image, {1, 32, 32}}, {coefficients, {1, basis.count()}});
  const double expected = std::numbers::inv_sqrtpi / 0.5191474972894669 / 16;
  return std::abs(coefficients[0] - expected) < 1e-7 ? 0 : 1;
}
