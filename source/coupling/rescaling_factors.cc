#include <khamsin/internal/coupling/rescaling_factors.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

// Of |K integral - 1| in a cell. The default quadrature alone leaves 2e-4 in 2D and 7e-4 in 3D.
constexpr double tolerable_mean_error = 1e-3;
constexpr double worst_error_without_rescaling = 1e-2;

constexpr std::size_t n_check_points = 128;
constexpr std::size_t most_remembered_neighbourhoods = 4096;

double radical_inverse(std::size_t number, unsigned base) {
  double result = 0;
  for (double digit_value = 1. / base; number != 0; number /= base, digit_value /= base)
    result += digit_value * static_cast<double>(number % base);
  return result;
}

// Halton points, then the vertices, where a wall that only touches the cell shows.
std::vector<Vector3> rescaling_check_points(unsigned dim) {
  std::vector<Vector3> points(n_check_points, Vector3{});
  for (std::size_t i = 0; i < n_check_points; ++i)
    for (unsigned axis = 0; axis < dim; ++axis)
      points[i][axis] = 2 * radical_inverse(i + 1, std::array{2U, 3U, 5U}[axis]) - 1;
  for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex)
    points.push_back(reference_vertex(dim, vertex));
  return points;
}

// Takes values at the rule's points to those of their L2 projection at the nodes of a Gauss rule, whose
// Lagrange polynomials are orthogonal.
Table projection_onto_nodes(const Quadrature &rule, const Quadrature &nodes) {
  Table table = transpose(lagrange_values(nodes.points, rule.points));
  for (unsigned i = 0; i < table.rows; ++i)
    for (unsigned q = 0; q < table.columns; ++q)
      table(i, q) *= rule.weights[q] / nodes.weights[i];
  return table;
}

// All that K depends on, free of the cell's place and size and rounded to 1e-11; empty near curved cells.
std::vector<std::int64_t> describe_neighbourhood(const KernelLinks &links, const KernelMetric &metric,
                                                 CellIndex cell) {
  const Mesh &mesh = links.mesh();
  const CellGeometry &host = mesh.geometry(cell);
  std::vector<std::int64_t> description;
  const auto add = [&](const Vector3 &vector) {
    for (unsigned axis = 0; axis < mesh.dim(); ++axis)
      description.push_back(std::llrint(0x1p36 * vector[axis]));
  };
  const auto add_rows = [&](const Matrix3 &matrix) { std::for_each_n(matrix.rows, mesh.dim(), add); };
  for (const KernelLinks::Outgoing &link : links.from(cell)) {
    const CellGeometry &target = mesh.geometry(link.target);
    if (!target.is_affine())
      return {};
    const Isometry &transform = links.transform(link.transform);
    add_rows(target.inverse_axes() * transform.linear * host.axes());
    add(target.inverse_axes() * (transform(host.centre()) - target.centre()));
  }
  for (unsigned vertex = 0; vertex < n_vertices(mesh.dim()); ++vertex)
    add_rows(host.inverse_axes() * metric.at(cell, reference_vertex(mesh.dim(), vertex)));
  return description;
}

} // namespace

struct RescalingFactors::Samples {
  // In 3D, more points than coefficients would make set-up several times dearer.
  Samples(unsigned dim, unsigned degree)
      : rule(gauss(degree + (dim == 2 ? 5 : 1))), check_points(rescaling_check_points(dim)),
        to_nodes(projection_onto_nodes(rule, gauss(degree + 1))),
        to_monomials(nodal_to_monomial(gauss(degree + 1).points)) {
    const auto n = static_cast<unsigned>(rule.points.size());
    for (unsigned q = 0; q < power(n, dim); ++q)
      fit_points.push_back(
          {rule.points[q % n], rule.points[q / n % n], dim == 3 ? rule.points[q / n / n] : 0});
  }

  Quadrature rule;
  std::vector<Vector3> fit_points;
  std::vector<Vector3> check_points;
  Table to_nodes;
  Table to_monomials;
};

RescalingFactors::RescalingFactors(const ProjectionSettings &settings, const KernelLinks &links,
                                   const KernelMetric &metric, KernelIntegrals &integrals,
                                   const KnownRescaling *inherited)
    : dim(links.mesh().dim()), degree(settings.rescaling_degree),
      choices(links.mesh().n_owned_cells(), {settings.rescaling, 0}), is_near_curved(choices.size(), false) {
  if (inherited != nullptr)
    inherit(*inherited);
  const Samples samples(dim, degree);
  std::map<std::vector<std::int64_t>, Choice> seen;
  for (CellIndex cell = 0; cell < choices.size(); ++cell) {
    if (settings.rescaling == Rescaling::polynomial && !is_near_curved[cell]) {
      std::vector<std::int64_t> neighbourhood = describe_neighbourhood(links, metric, cell);
      const auto entry = seen.find(neighbourhood);
      choices[cell] = entry != seen.end() ? entry->second : choose(cell, samples, integrals);
      if (seen.size() == most_remembered_neighbourhoods)
        seen.clear();
      is_near_curved[cell] = neighbourhood.empty();
      if (!neighbourhood.empty())
        seen.try_emplace(std::move(neighbourhood), choices[cell]);
    }
    if (method(cell) == Rescaling::exact)
      exact.push_back(cell);
  }
}

void RescalingFactors::inherit(const KnownRescaling &inherited) {
  for (std::size_t i = 0; i < inherited.cells.size(); ++i) {
    const auto next = static_cast<std::uint32_t>(polynomials.size());
    is_near_curved[inherited.cells[i]] = true;
    choices[inherited.cells[i]] = {inherited.methods[i], next};
    if (inherited.methods[i] == Rescaling::polynomial)
      polynomials.emplace_back(inherited.polynomials[next],
                               inherited.polynomials[next] + inherited.n_coefficients);
  }
}

KnownRescaling RescalingFactors::known() const {
  KnownRescaling result{{}, {}, {}, power(degree + 1, dim)};
  for (CellIndex cell = 0; cell < choices.size(); ++cell) {
    if (!is_near_curved[cell])
      continue;
    result.cells.push_back(cell);
    result.methods.push_back(method(cell));
    if (method(cell) == Rescaling::polynomial)
      result.polynomials.push_back(polynomials[choices[cell].polynomial].data());
  }
  return result;
}

RescalingFactors::Choice RescalingFactors::choose(CellIndex cell, const Samples &samples,
                                                  KernelIntegrals &integrals) {
  const std::vector<double> checks = integrals.at_points(cell, samples.check_points);
  double error_sum = 0, worst_error = 0;
  for (std::size_t i = 0; i < checks.size(); ++i) {
    error_sum += i < n_check_points ? std::abs(checks[i] - 1) : 0;
    worst_error = std::max(worst_error, std::abs(checks[i] - 1));
  }
  if (error_sum <= tolerable_mean_error * n_check_points && worst_error <= worst_error_without_rescaling)
    return {Rescaling::none, 0};

  std::vector<double> factors = integrals.at_points(cell, samples.fit_points);
  for (double &factor : factors)
    factor = 1 / std::max(factor, KernelIntegrals::negligible);
  std::vector<double> monomials =
      apply_along_all(samples.to_monomials, dim, apply_along_all(samples.to_nodes, dim, factors));

  error_sum = 0;
  for (std::size_t first = 0; first < n_check_points; first += simd_width)
    error_sum += hadd(
        abs(evaluate(monomials, batch_of_points(samples.check_points, first)) * load(&checks[first]) - 1.));
  if (!(error_sum <= tolerable_mean_error * n_check_points))
    return {Rescaling::exact, 0};
  polynomials.push_back(std::move(monomials));
  return {Rescaling::polynomial, static_cast<std::uint32_t>(polynomials.size() - 1)};
}

Simd RescalingFactors::evaluate(const std::vector<double> &monomials,
                                const Vector3Of<Simd> &reference) const {
  const double *coefficient = monomials.data() + monomials.size();
  Simd value(0.);
  while (coefficient != monomials.data()) {
    Simd plane(0.);
    for (unsigned j = 0; j <= degree; ++j) {
      Simd line(*--coefficient);
      for (unsigned i = 0; i < degree; ++i)
        line = line * reference[0] + *--coefficient;
      plane = plane * reference[1] + line;
    }
    value = value * reference[2] + plane;
  }
  return value;
}

} // namespace khamsin::internal
