#include <khamsin/internal/mesh/geometry/cell_validity.h>

#include <khamsin/internal/mesh/sources/structured_block.h>

#include <fmt/core.h>

#include <algorithm>
#include <map>

// The determinant is a polynomial of degree dim * order - 1 along each axis. Its samples can prove a cell
// inverted; its mean less the sizes of its other Legendre terms is a lower bound that can prove it valid. In
// between, the cell is halved.

namespace khamsin::internal {
namespace {

constexpr unsigned most_halvings = 5;
constexpr double vanishing_determinant = 1e-10; // of that at the centre

struct DeterminantTables {
  Table powers; ///< of the sample points
  Table power_slopes;
  Table to_legendre; ///< whose polynomials have the maximum 1
  std::array<Table, 2> to_half;

  DeterminantTables(unsigned dim, unsigned order)
      : powers(dim * order, order + 1), power_slopes(dim * order, order + 1) {
    const std::vector<double> points = gauss_lobatto(dim * order).points;
    to_legendre = nodal_to_legendre(points);
    for (unsigned i = 0; i < points.size(); ++i) {
      for (unsigned k = 0; k <= order; ++k) {
        powers(i, k) = k == 0 ? 1 : powers(i, k - 1) * points[i];
        power_slopes(i, k) = k == 0 ? 0 : k * powers(i, k - 1);
      }
      for (unsigned j = 0; j < points.size(); ++j)
        to_legendre(i, j) *= std::sqrt(i + 0.5);
    }
    for (unsigned side = 0; side < 2; ++side) {
      std::vector<double> half = points;
      for (double &point : half)
        point = (point + face_sign(side)) / 2;
      to_half[side] = lagrange_values(points, half);
    }
  }
};

// A cheap test that most cells pass: the Jacobian differs from that at the centre by less than that matrix.
bool is_nearly_affine(const CellGeometry &geometry) {
  const unsigned n = geometry.order() + 1;
  Vector3 row_sums{};
  for (unsigned term = 0; term < geometry.coefficients().size(); ++term) {
    const BlockIndex exponents = block_index(term, {n, n, n});
    const unsigned degree = exponents[0] + exponents[1] + exponents[2];
    const Vector3 relative = geometry.inverse_axes() * geometry.coefficients()[term];
    for (unsigned i = 0; i < 3 && degree > 1; ++i)
      row_sums[i] += degree * std::abs(relative[i]);
  }
  return std::max({row_sums[0], row_sums[1], row_sums[2]}) < 0.99;
}

std::vector<double> sample_determinant(const CellGeometry &geometry, unsigned dim,
                                       const DeterminantTables &tables) {
  std::array<std::vector<Vector3>, 3> tangents;
  for (unsigned tangent = 0; tangent < dim; ++tangent) {
    tangents[tangent] = geometry.coefficients();
    for (unsigned axis = 0; axis < dim; ++axis)
      tangents[tangent] = apply_along(axis == tangent ? tables.power_slopes : tables.powers,
                                      power(tables.powers.rows, axis), tangents[tangent]);
  }
  std::vector<double> samples(tangents[0].size());
  for (std::size_t i = 0; i < samples.size(); ++i)
    samples[i] = dot(cross(tangents[0][i], tangents[1][i]), dim == 3 ? tangents[2][i] : Vector3{0, 0, 1});
  return samples;
}

bool stays_above(double floor, const std::vector<double> &samples, unsigned dim,
                 const DeterminantTables &tables, unsigned halvings) {
  if (!std::all_of(samples.begin(), samples.end(), [floor](double sample) { return sample > floor; }))
    return false;
  const std::vector<double> terms = apply_along_all(tables.to_legendre, dim, samples);
  double bound = terms[0];
  for (std::size_t i = 1; i < terms.size(); ++i)
    bound -= std::abs(terms[i]);
  if (bound > floor || halvings == most_halvings)
    return true;
  for (unsigned child = 0; child < n_vertices(dim); ++child) {
    std::vector<double> part = samples;
    for (unsigned axis = 0; axis < dim; ++axis)
      part = apply_along(tables.to_half[(child >> axis) & 1U], power(tables.powers.rows, axis), part);
    if (!stays_above(floor, part, dim, tables, halvings + 1))
      return false;
  }
  return true;
}

} // namespace

bool is_inverted(const CellGeometry &geometry, unsigned dim) {
  const double at_centre = determinant(geometry.axes());
  if (!(at_centre > 0))
    return true;
  if (is_nearly_affine(geometry))
    return false;
  static std::map<std::array<unsigned, 2>, DeterminantTables> cache;
  const DeterminantTables &tables =
      cache.try_emplace({dim, geometry.order()}, dim, geometry.order()).first->second;
  return !stays_above(vanishing_determinant * at_centre, sample_determinant(geometry, dim, tables), dim,
                      tables, 0);
}

void check_not_inverted(const Topology &topology, CellId cell, const CellGeometry &geometry) {
  const CoarseMesh &coarse = topology.coarse();
  if (is_inverted(geometry, coarse.dim))
    coarse.origin.fail(fmt::format(
        "The mesh is inverted or degenerate in {}. {}", topology.describe(cell, geometry.centre()),
        coarse.element_numbers.empty()
            ? "Use more cells, or curve or perturb them less."
            : "Refine it there; for curved elements, try Gmsh's Mesh.HighOrderOptimize."));
}

} // namespace khamsin::internal
