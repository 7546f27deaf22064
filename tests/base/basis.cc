#include <khamsin/internal/base/basis.h>

#include <gtest/gtest.h>

#include <cmath>

namespace khamsin::internal {
namespace {

void expect_exact_to_degree(const Quadrature &rule, unsigned highest) {
  for (unsigned degree = 0; degree <= highest; ++degree) {
    double sum = 0;
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      sum += rule.weights[q] * std::pow(rule.points[q], degree);
    EXPECT_NEAR(sum, degree % 2 == 0 ? 2. / (degree + 1) : 0., 2e-15) << degree;
  }
}

TEST(Basis, QuadraturesHaveTheirDegreeOfExactness) {
  for (unsigned n = 2; n <= 16; ++n) {
    expect_exact_to_degree(gauss(n), 2 * n - 1);
    expect_exact_to_degree(gauss_lobatto(n), 2 * n - 3);
  }
}

TEST(Basis, TablesReproduceACubic) {
  const std::vector<double> nodes = gauss_lobatto(4).points, point{0.3};
  std::vector<double> values;
  values.reserve(nodes.size());
  for (const double x : nodes)
    values.push_back(5 * x * x * x - 3 * x); // twice the Legendre polynomial
  EXPECT_NEAR(apply_along(lagrange_values(nodes, point), 1, values)[0], -0.765, 1e-14);
  EXPECT_NEAR(apply_along(lagrange_derivatives(nodes, point), 1, values)[0], -1.65, 1e-14);
  const std::vector<double> monomial = apply_along(nodal_to_monomial(nodes), 1, values);
  EXPECT_NEAR(monomial[1], -3, 1e-14);
  EXPECT_NEAR(monomial[3], 5, 1e-14);
  const std::vector<double> modal = apply_along(nodal_to_legendre(nodes), 1, values);
  EXPECT_NEAR(modal[1], 0, 1e-14);
  EXPECT_NEAR(modal[3], 2 / std::sqrt(3.5), 1e-14);
}

} // namespace
} // namespace khamsin::internal
