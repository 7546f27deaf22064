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

} // namespace

// In 3D, more points than coefficients would make a fit several times dearer.
RescalingFactors::Samples::Samples(unsigned dim, unsigned degree)
    : rule(gauss(degree + (dim == 2 ? 5 : 1))), check_points(rescaling_check_points(dim)),
      to_nodes(projection_onto_nodes(rule, gauss(degree + 1))),
      to_monomials(nodal_to_monomial(gauss(degree + 1).points)) {
  const auto n = static_cast<unsigned>(rule.points.size());
  for (unsigned q = 0; q < power(n, dim); ++q)
    fit_points.push_back({rule.points[q % n], rule.points[q / n % n], dim == 3 ? rule.points[q / n / n] : 0});
}

RescalingFactors::RescalingFactors(const ProjectionSettings &settings, const KernelLinks &links,
                                   const KernelMetric &metric, KernelIntegrals &integrals,
                                   const KnownRescaling *inherited)
    : links(links), metric(metric), integrals(integrals), wanted(settings.rescaling),
      degree(settings.rescaling_degree), n_coefficients(power(degree + 1, links.mesh().dim())),
      samples(links.mesh().dim(), degree), cells(links.mesh().n_owned_cells()) {
  if (inherited == nullptr)
    return;
  polynomials.reserve(inherited->polynomials.size() * n_coefficients);
  auto next = inherited->polynomials.begin();
  for (std::size_t i = 0; i < inherited->cells.size(); ++i) {
    const Rescaling method = inherited->methods[i];
    cells[inherited->cells[i]] = {method == Rescaling::polynomial ? add_polynomial(*next++) : Fit{method},
                                  method, true, true};
  }
}

KnownRescaling RescalingFactors::known() const {
  KnownRescaling result{{}, {}, {}, static_cast<unsigned>(n_coefficients)};
  for (CellIndex cell = 0; cell < cells.size(); ++cell) {
    if (!cells[cell].has_own_fit || !cells[cell].is_used)
      continue;
    const Fit &fit = cells[cell].fit;
    result.cells.push_back(cell);
    result.methods.push_back(fit.method);
    if (fit.method == Rescaling::polynomial)
      result.polynomials.push_back(coefficients_of(fit));
  }
  return result;
}

RescalingFactors::Fit RescalingFactors::add_polynomial(const double *monomials) {
  polynomials.insert(polynomials.end(), monomials, monomials + n_coefficients);
  return {Rescaling::polynomial, static_cast<std::uint32_t>(polynomials.size() / n_coefficients - 1)};
}

template <typename Host>
RescalingFactors::Fit RescalingFactors::find_fit(const Host &host) {
  const std::vector<double> checks = integrals.at_points(host, samples.check_points);
  double error_sum = 0, worst_error = 0;
  for (std::size_t i = 0; i < checks.size(); ++i) {
    error_sum += i < n_check_points ? std::abs(checks[i] - 1) : 0;
    worst_error = std::max(worst_error, std::abs(checks[i] - 1));
  }
  if (error_sum <= tolerable_mean_error * n_check_points && worst_error <= worst_error_without_rescaling)
    return {Rescaling::none};

  std::vector<double> factors = integrals.at_points(host, samples.fit_points);
  for (double &factor : factors)
    factor = 1 / std::max(factor, KernelIntegrals::negligible);
  const unsigned dim = links.mesh().dim();
  const std::vector<double> monomials =
      apply_along_all(samples.to_monomials, dim, apply_along_all(samples.to_nodes, dim, factors));

  error_sum = 0;
  for (std::size_t first = 0; first < n_check_points; first += simd_width) {
    const Simd factor = evaluate(monomials.data(), batch_of_points(samples.check_points, first));
    error_sum += hadd(abs(factor * load(&checks[first]) - 1.));
  }
  return error_sum <= tolerable_mean_error * n_check_points ? add_polynomial(monomials.data())
                                                            : Fit{Rescaling::exact};
}

RescalingFactors::Fit RescalingFactors::shared_fit() {
  if (const auto entry = shared_fits.find(neighbourhood); entry != shared_fits.end())
    return entry->second;
  if (shared_fits.size() == most_remembered_neighbourhoods)
    shared_fits.clear();
  return shared_fits[neighbourhood] = find_fit(neighbourhood);
}

void RescalingFactors::add_host(CellIndex host) {
  Cell &cell = cells[host];
  if (wanted != Rescaling::polynomial || metric.is_at_jump(host)) {
    cell.method = wanted == Rescaling::none ? Rescaling::none : Rescaling::exact;
    return;
  }
  if (!cell.has_own_fit) {
    cell.has_own_fit = !neighbourhood.describe(links, metric, host);
    cell.fit = cell.has_own_fit ? find_fit(host) : shared_fit();
  }
  cell.method = cell.fit.method;
}

Simd RescalingFactors::evaluate(const double *monomials, const Vector3Of<Simd> &reference) const {
  const double *coefficient = monomials + n_coefficients;
  Simd value(0.);
  while (coefficient != monomials) {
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
