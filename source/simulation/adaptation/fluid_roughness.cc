#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/output/grid_sampler.h>

namespace khamsin::internal {
namespace {

/// The rows take a polynomial on [lower, upper] to its share of the Legendre modes on [-1, 1], from one below
/// its degree on. That one counts a little, since the top mode is blind to a jump or a peak in the middle.
Table top_modes(const std::vector<double> &nodes, double lower, double upper, unsigned n_modes) {
  const auto degree = static_cast<unsigned>(nodes.size() - 1);
  const Quadrature rule = gauss(degree + 2);
  const Table basis = lagrange_values(nodes, rule.points);
  // At degree 1 the top mode is the slope, which a smooth flow has too, and the one below is the mean.
  const std::array<double, 3> emphasis = degree == 1   ? std::array{0., 0.25, 1.}
                                         : degree == 2 ? std::array{0.125, 1., 1.}
                                                       : std::array{0.25, 1., 1.};
  Table modes(n_modes, degree + 1);
  for (unsigned row = 0; row < n_modes; ++row)
    for (unsigned q = 0; q < rule.points.size(); ++q) {
      const unsigned mode = degree - 1 + row;
      const double weight = emphasis[row] * (mode + 0.5) * 0.5 * (upper - lower) * rule.weights[q] *
                            std::legendre(mode, std::lerp(lower, upper, 0.5 * (1 + rule.points[q])));
      for (unsigned node = 0; node <= degree; ++node)
        modes(row, node) += weight * basis(q, node);
    }
  return modes;
}

template <typename Fields>
void keep_larger_sizes(const Fields &values, Fields &sizes) {
  for (unsigned f = 0; f < sizes.size(); ++f)
    sizes[f] = std::max(sizes[f], std::abs(values[f]));
}

} // namespace

FluidRoughness::FluidRoughness(const DgSpace &space, const EquationOfState &gas, const NodalField &conserved)
    : space(space), own_modes(top_modes(space.rule().points, -1, 1, 2)),
      parent_modes{top_modes(space.rule().points, -1, 0, 3), top_modes(space.rule().points, 0, 1, 3)},
      values(std::size_t{mesh().n_cells()} * space.nodes_per_cell() * n_fields) {
  for (const unsigned node : space.face_nodes(0))
    face_weights.push_back(space.weights()[node] / (space.rule().weights[0] * n_subfaces(space.dim())));
  largest.fill(std::numeric_limits<double>::lowest());
  scales.reserve(mesh().n_owned_cells());
  for (CellIndex cell = 0; cell < mesh().n_owned_cells(); ++cell)
    survey_cell(gas, conserved, cell);
  mesh().communicator().max_each(largest);
  mesh().fill_halo(values, space.nodes_per_cell() * n_fields);
}

void FluidRoughness::survey_cell(const EquationOfState &gas, const NodalField &conserved, CellIndex cell) {
  const unsigned n_nodes = space.nodes_per_cell();
  double *next = &values[std::size_t{cell} * n_nodes * n_fields];
  auto extremes = largest;
  Scales sums{};
  for (unsigned node = 0; node < n_nodes; ++node) {
    const FluidPoint point = gas.point(space.dim(), conserved_at_node(conserved, cell, node).data());
    const double contact = contact_variable(gas, point), c = gas.sound_speed(point.density, point.pressure),
                 bulk_modulus = point.density * c * c;
    const Fields fields{contact, point.pressure, point.velocity[0], point.velocity[1], point.velocity[2]};
    next = std::ranges::copy(fields, next).out;
    const std::array here{
        c, bulk_modulus, contact, -contact, point.pressure, -point.pressure, point.density, -point.density};
    for (unsigned i = 0; i < here.size(); ++i)
      extremes[i] = std::max(extremes[i], here[i]);
    sums = {sums.contact + contact, sums.stiffness + bulk_modulus, sums.sound_speed + c};
  }
  largest = extremes;
  scales.push_back({sums.contact / n_nodes, sums.stiffness / n_nodes, sums.sound_speed / n_nodes});
}

void FluidRoughness::widen(FlowAmplitudes &amplitudes, double speed) const {
  constexpr double sound_of_contacts = 0.01; // their errors make a little, which is no feature of the flow
  const auto top = [this](unsigned field) { return largest[first_range + 2 * field]; };
  const auto range = [&](unsigned field) { return top(field) + largest[first_range + 2 * field + 1]; };
  amplitudes.widen(std::max({speed / largest[sound_speed], range(1) / largest[stiffness],
                             sound_of_contacts * range(2) / top(2)}),
                   range(0) / top(0));
}

inline void FluidRoughness::add_line(const double *weights, const double *first, unsigned axis,
                                     Fields &sum) const {
  const unsigned n = own_modes.columns, stride = n_fields * (axis == 0 ? 1 : axis == 1 ? n : n * n);
  for (unsigned i = 0; i < n; ++i, first += stride)
    for (unsigned f = 0; f < n_fields; ++f)
      sum[f] += weights[i] * first[f];
}

FluidRoughness::Fields FluidRoughness::face_mean(CellIndex cell, unsigned face) const {
  const std::vector<std::uint16_t> &nodes = space.face_nodes(face);
  Fields mean{};
  for (unsigned i = 0; i < nodes.size(); ++i)
    for (unsigned f = 0; f < n_fields; ++f)
      mean[f] += face_weights[i] * at(cell, nodes[i])[f];
  return mean;
}

// Half of it, as a step's modes are about half its height.
FluidRoughness::Fields FluidRoughness::face_jump(CellIndex cell, unsigned face) const {
  const Face &side = mesh().face(cell, face);
  const std::span<const CellIndex> neighbours = mesh().neighbours(cell, face);
  Fields jump = face_mean(cell, face);
  if (side.transform != 0)
    std::ranges::copy((mesh().transform(side).linear * Vector3{jump[2], jump[3], jump[4]}).entries, &jump[2]);
  for (const CellIndex neighbour : neighbours) {
    const Fields beyond = face_mean(neighbour, side.pairing.neighbour_face);
    for (unsigned f = 0; f < n_fields; ++f)
      jump[f] -= beyond[f] / static_cast<double>(neighbours.size());
  }
  for (double &value : jump)
    value *= 0.5;
  return jump;
}

double FluidRoughness::scaled(CellIndex cell, const Fields &sizes, const FlowAmplitudes &amplitudes) const {
  const Scales &scale = scales[cell];
  const double motion =
      std::max(sizes[1] / scale.stiffness, norm(Vector3{sizes[2], sizes[3], sizes[4]}) / scale.sound_speed);
  return std::max(motion / amplitudes.motion, sizes[0] / (scale.contact * amplitudes.contact));
}

double FluidRoughness::of_cell(CellIndex cell, const FlowAmplitudes &amplitudes) const {
  Fields sizes{};
  for (unsigned axis = 0; axis < space.dim(); ++axis)
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned mode = 0; mode < own_modes.rows; ++mode) {
        Fields sum{};
        add_line(&own_modes.values[std::size_t{mode} * own_modes.columns], at(cell, first), axis, sum);
        keep_larger_sizes(sum, sizes);
      }
  for (unsigned face = 0; face < n_faces(space.dim()); ++face)
    if (const Face &side = mesh().face(cell, face); !side.at_boundary() && side.beyond != Beyond::coarser)
      keep_larger_sizes(face_jump(cell, face), sizes);
  return scaled(cell, sizes, amplitudes);
}

double FluidRoughness::of_parent(CellIndex cell, const FlowAmplitudes &amplitudes) const {
  Fields sizes{};
  for (unsigned axis = 0; axis < space.dim(); ++axis) {
    const unsigned half = (child_number(mesh().id(cell), space.dim()) >> axis) & 1U;
    const Face &inner = mesh().face(cell, 2 * axis + 1 - half);
    if (inner.beyond != Beyond::same)
      continue;
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned mode = 0; mode < parent_modes[0].rows; ++mode) {
        Fields sum{};
        const std::size_t row = std::size_t{mode} * own_modes.columns;
        add_line(&parent_modes[half].values[row], at(cell, first), axis, sum);
        add_line(&parent_modes[1 - half].values[row], at(inner.neighbour, first), axis, sum);
        keep_larger_sizes(sum, sizes);
      }
  }
  return scaled(cell, sizes, amplitudes);
}

void mark_rough_fluid(const FluidRoughness &roughness, const FlowAmplitudes &amplitudes, double tolerance,
                      Marks &marks) {
  const Mesh &mesh = roughness.mesh();
  std::vector<double> own(mesh.n_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    own[cell] = roughness.of_cell(cell, amplitudes);
  mesh.fill_halo(own);
  // Such a sibling tells more nearly where the front is.
  const auto has_rough_sibling = [&](CellIndex cell) {
    for (unsigned child = 0; child < n_vertices(mesh.dim()); ++child)
      if (const CellIndex sibling =
              mesh.find(child_of(parent_of(mesh.id(cell), mesh.dim()), child, mesh.dim()));
          sibling != no_cell && own[sibling] > tolerance)
        return true;
    return false;
  };
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const unsigned level = mesh.level(cell);
    if (own[cell] > tolerance) {
      Marks::raise(marks.front[cell], level + 1);
    } else if (level > 0) {
      const double joined = roughness.of_parent(cell, amplitudes);
      if (joined > tolerance && !has_rough_sibling(cell))
        Marks::raise(marks.front[cell], level);
      else if (std::max(own[cell], joined) > 0.5 * tolerance)
        Marks::raise(marks.held[cell], level);
    }
  }
}

} // namespace khamsin::internal
