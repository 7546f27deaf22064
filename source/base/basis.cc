#include <khamsin/internal/base/basis.h>

#include <cmath>
#include <numbers>

namespace khamsin::internal {
namespace {

// Extended precision makes the tables correct to the last bit, which the free stream's round-off rests on.
using Real = long double;

struct Legendre {
  Real value;
  Real previous; // of one degree less
};

Legendre legendre(unsigned degree, Real x) {
  Legendre p{1, 0};
  for (unsigned k = 0; k < degree; ++k)
    p = {((2 * k + 1) * x * p.value - k * p.previous) / (k + 1), p.value};
  return p;
}

constexpr unsigned newton_iterations = 12;

Real lagrange(std::span<const double> nodes, unsigned j, Real x, unsigned skipped) {
  Real product = 1;
  for (unsigned k = 0; k < nodes.size(); ++k)
    if (k != j && k != skipped)
      product *= (x - nodes[k]) / (Real(nodes[j]) - nodes[k]);
  return product;
}

void add_symmetric_pair(Quadrature &rule, unsigned i, Real point, Real weight) {
  const std::size_t mirrored = rule.points.size() - 1 - i;
  rule.points[i] = -static_cast<double>(point);
  rule.points[mirrored] = mirrored == i ? 0. : static_cast<double>(point);
  rule.weights[i] = rule.weights[mirrored] = static_cast<double>(weight);
}

} // namespace

Quadrature gauss(unsigned n_points) {
  Quadrature rule{std::vector<double>(n_points), std::vector<double>(n_points)};
  for (unsigned i = 0; 2 * i < n_points; ++i) {
    Real x = std::cos(std::numbers::pi * (i + 0.75) / (n_points + 0.5)), slope = 1;
    for (unsigned iteration = 0; iteration < newton_iterations; ++iteration) {
      const Legendre p = legendre(n_points, x);
      slope = n_points * (p.previous - x * p.value) / (1 - x * x);
      x -= p.value / slope;
    }
    add_symmetric_pair(rule, i, x, 2 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

Quadrature gauss_lobatto(unsigned n_points) {
  Quadrature rule{std::vector<double>(n_points), std::vector<double>(n_points)};
  const unsigned degree = n_points - 1;
  for (unsigned i = 0; 2 * i < n_points; ++i) {
    Real x = std::cos(std::numbers::pi * i / degree);
    for (unsigned iteration = 0; iteration < newton_iterations; ++iteration) {
      const Legendre p = legendre(degree, x);
      x -= (x * p.value - p.previous) / (n_points * p.value);
    }
    const Real value = legendre(degree, x).value;
    add_symmetric_pair(rule, i, x, 2 / (degree * n_points * value * value));
  }
  return rule;
}

Table transpose(const Table &table) {
  Table result(table.columns, table.rows);
  for (unsigned i = 0; i < table.rows; ++i)
    for (unsigned j = 0; j < table.columns; ++j)
      result(j, i) = table(i, j);
  return result;
}

Table lagrange_values(std::span<const double> nodes, std::span<const double> points) {
  Table table(points.size(), nodes.size());
  for (unsigned i = 0; i < table.rows; ++i)
    for (unsigned j = 0; j < table.columns; ++j)
      table(i, j) = static_cast<double>(lagrange(nodes, j, points[i], j));
  return table;
}

Table lagrange_derivatives(std::span<const double> nodes, std::span<const double> points) {
  Table table(points.size(), nodes.size());
  for (unsigned i = 0; i < table.rows; ++i)
    for (unsigned j = 0; j < table.columns; ++j) {
      Real sum = 0;
      for (unsigned k = 0; k < table.columns; ++k)
        if (k != j)
          sum += lagrange(nodes, j, points[i], k) / (Real(nodes[j]) - nodes[k]);
      table(i, j) = static_cast<double>(sum);
    }
  return table;
}

Table nodal_to_monomial(std::span<const double> nodes) {
  Table table(nodes.size(), nodes.size());
  for (unsigned j = 0; j < table.columns; ++j) {
    std::vector<Real> coefficients(nodes.size(), 0);
    coefficients[0] = 1;
    for (unsigned k = 0; k < table.columns; ++k)
      if (k != j)
        for (unsigned i = table.rows; i-- > 0;)
          coefficients[i] =
              ((i > 0 ? coefficients[i - 1] : 0) - nodes[k] * coefficients[i]) / (Real(nodes[j]) - nodes[k]);
    for (unsigned i = 0; i < table.rows; ++i)
      table(i, j) = static_cast<double>(coefficients[i]);
  }
  return table;
}

Table nodal_to_legendre(std::span<const double> nodes) {
  Table table(nodes.size(), nodes.size());
  const Quadrature rule = gauss(table.rows);
  for (unsigned i = 0; i < table.rows; ++i)
    for (unsigned j = 0; j < table.columns; ++j) {
      Real sum = 0;
      for (unsigned q = 0; q < table.rows; ++q)
        sum += rule.weights[q] * legendre(i, rule.points[q]).value * lagrange(nodes, j, rule.points[q], j);
      table(i, j) = static_cast<double>(std::sqrt(i + 0.5L) * sum);
    }
  return table;
}

} // namespace khamsin::internal
