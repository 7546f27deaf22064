#include <khamsin/internal/mesh/geometry/cell_geometry.h>

#include <khamsin/internal/mesh/reference_cell.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

namespace khamsin::internal {
namespace {

struct OrderTables {
  std::vector<double> nodes;
  Table to_monomial;
  Table from_vertices;
  Quadrature volume_rule;
};

const OrderTables &tables_of_order(unsigned order) {
  static std::map<unsigned, OrderTables> cache;
  OrderTables &tables = cache[order];
  if (tables.nodes.empty()) {
    tables.nodes = gauss_lobatto(order + 1).points;
    tables.to_monomial = nodal_to_monomial(tables.nodes);
    tables.from_vertices = lagrange_values(std::array{-1., 1.}, tables.nodes);
    tables.volume_rule = gauss((3 * order + 1) / 2); // the determinant has degree 3 order - 1
  }
  return tables;
}

std::vector<Vector3> vertices_among(const std::vector<Vector3> &nodes, unsigned dim, unsigned order) {
  std::vector<Vector3> vertices;
  for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex) {
    unsigned node = 0;
    for (unsigned axis = 0; axis < dim; ++axis)
      node += ((vertex >> axis) & 1U) * order * power(order + 1, axis);
    vertices.push_back(nodes[node]);
  }
  return vertices;
}

} // namespace

CellGeometry::CellGeometry(unsigned dim, unsigned order, const std::vector<Vector3> &nodes)
    : dim(dim), polynomial_order(order), centre_jacobian(Matrix3::identity()) {
  const Vector3 anchor = 0.5 * (nodes.front() + nodes.back());
  std::vector<Vector3> offsets;
  double magnitude = 0;
  for (const Vector3 &node : nodes) {
    offsets.push_back(node - anchor);
    magnitude = std::max(magnitude, norm(node));
  }
  const double round_off = 8 * std::numeric_limits<double>::epsilon() * magnitude;
  const auto is_close = [round_off](const Vector3 &a, const Vector3 &b) { return norm(a - b) <= round_off; };

  const std::vector<Vector3> vertices = vertices_among(offsets, dim, order);
  const std::vector<Vector3> multilinear =
      apply_along_all(tables_of_order(order).from_vertices, dim, vertices);
  if (std::equal(offsets.begin(), offsets.end(), multilinear.begin(), is_close)) {
    polynomial_order = 1;
    offsets = vertices;
  }

  monomials = apply_along_all(tables_of_order(polynomial_order).to_monomial, dim, offsets);
  centre_point = anchor + monomials.front();
  monomials.front() = {};
  take_linear_part();
  std::vector<Vector3> linear_part(monomials.size(), Vector3{});
  for (unsigned axis = 0; axis < dim; ++axis)
    linear_part[power(polynomial_order + 1, axis)] = centre_jacobian.column(axis);
  if (polynomial_order == 1 && std::equal(monomials.begin(), monomials.end(), linear_part.begin(), is_close))
    monomials = std::vector<Vector3>();
}

void CellGeometry::take_linear_part() {
  for (unsigned axis = 0; axis < dim; ++axis)
    for (unsigned i = 0; i < dim; ++i)
      centre_jacobian[i][axis] = monomials[power(polynomial_order + 1, axis)][i];
  inverse_centre_jacobian = inverse(centre_jacobian);
}

CellGeometry CellGeometry::part(const Vector3 &middle, double half_width) const {
  CellGeometry result = *this;
  if (is_affine()) {
    result.centre_point += centre_jacobian * middle;
    for (unsigned axis = 0; axis < dim; ++axis)
      for (unsigned i = 0; i < dim; ++i)
        result.centre_jacobian[i][axis] *= half_width;
    result.inverse_centre_jacobian = inverse(result.centre_jacobian);
    return result;
  }
  const unsigned n = polynomial_order + 1;
  for (unsigned axis = 0; axis < dim; ++axis) {
    Table substitution(n, n); // column k holds the coefficients of (middle + half_width x)^k
    substitution(0, 0) = 1;
    for (unsigned k = 1; k < n; ++k)
      for (unsigned j = 0; j <= k; ++j)
        substitution(j, k) =
            middle[axis] * substitution(j, k - 1) + (j > 0 ? half_width * substitution(j - 1, k - 1) : 0.);
    result.monomials = apply_along(substitution, power(n, axis), result.monomials);
  }
  result.centre_point += std::exchange(result.monomials.front(), {});
  result.take_linear_part();
  return result;
}

void CellGeometry::pack(std::vector<double> &numbers) const {
  const auto append = [&numbers](const Vector3 &v) { numbers.insert(numbers.end(), {v[0], v[1], v[2]}); };
  append({1. * dim, 1. * polynomial_order, static_cast<double>(monomials.size())});
  append(centre_point);
  for (unsigned i = 0; i < 3; ++i) {
    append(centre_jacobian[i]);
    append(inverse_centre_jacobian[i]);
  }
  std::ranges::for_each(monomials, append);
}

CellGeometry CellGeometry::unpack(const double *&numbers) {
  const auto next = [&numbers] {
    const double *first = std::exchange(numbers, numbers + 3);
    return Vector3{first[0], first[1], first[2]};
  };
  CellGeometry result;
  const Vector3 sizes = next();
  result.dim = static_cast<unsigned>(sizes[0]);
  result.polynomial_order = static_cast<unsigned>(sizes[1]);
  result.centre_point = next();
  for (unsigned i = 0; i < 3; ++i) {
    result.centre_jacobian[i] = next();
    result.inverse_centre_jacobian[i] = next();
  }
  result.monomials.resize(static_cast<std::size_t>(sizes[2]));
  std::ranges::generate(result.monomials, next);
  return result;
}

std::vector<Vector3> CellGeometry::offsets_on_grid(std::span<const double> points) const {
  Table powers(points.size(), polynomial_order + 1);
  for (unsigned i = 0; i < powers.rows; ++i)
    for (unsigned k = 0; k < powers.columns; ++k)
      powers(i, k) = k == 0 ? 1. : powers(i, k - 1) * points[i];
  if (!is_affine())
    return apply_along_all(powers, dim, monomials);

  std::vector<Vector3> linear_part(n_vertices(dim), Vector3{});
  for (unsigned axis = 0; axis < dim; ++axis)
    linear_part[1U << axis] = centre_jacobian.column(axis);
  return apply_along_all(powers, dim, linear_part);
}

double CellGeometry::volume() const {
  if (is_affine())
    return n_vertices(dim) * determinant(centre_jacobian);
  const Quadrature &rule = tables_of_order(polynomial_order).volume_rule;
  const auto n = static_cast<unsigned>(rule.points.size());
  double sum = 0;
  for (unsigned q = 0; q < power(n, dim); ++q) {
    Vector3 reference{};
    double weight = 1;
    for (unsigned axis = 0, rest = q; axis < dim; ++axis, rest /= n) {
      reference[axis] = rule.points[rest % n];
      weight *= rule.weights[rest % n];
    }
    sum += weight * determinant(map(reference).jacobian);
  }
  return sum;
}

} // namespace khamsin::internal
