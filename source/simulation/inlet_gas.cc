#include <khamsin/internal/simulation/inlet_gas.h>

#include <khamsin/internal/base/reproducible_sum.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

namespace khamsin::internal {
namespace {

double lagrange_polynomial(const std::vector<double> &nodes, std::size_t own, double x) {
  double numerator = 1, denominator = 1;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    if (i != own) {
      numerator *= x - nodes[i];
      denominator *= nodes[own] - nodes[i];
    }
  return numerator / denominator;
}

} // namespace

InletGas::InletGas(const DgSpace &space, FluidBoundary condition, unsigned boundary, FluidOperator &fluid,
                   const FluidState &state)
    : space(space), condition(std::move(condition)), boundary(boundary), fluid(fluid), state(state),
      boxes(gather_faces()) {}

std::vector<BoundingBox> InletGas::gather_faces() {
  const Mesh &mesh = space.mesh();
  const std::span<const BoundaryNode> nodes = fluid.boundary_nodes(state.conserved, 0, boundary);
  area =
      reproducible_sum(mesh.communicator(), nodes.size(), [&](std::size_t i) { return norm(nodes[i].area); });
  std::vector<std::array<CellId, 2>> own;
  std::vector<BoundingBox> own_boxes;
  for (std::size_t first = 0; first < nodes.size(); first += space.nodes_per_face()) {
    own.push_back({mesh.id(nodes[first].cell), nodes[first].face});
    BoundingBox box{nodes[first].position, nodes[first].position};
    for (const BoundaryNode &node : nodes.subspan(first, space.nodes_per_face()))
      for (unsigned axis = 0; axis < 3; ++axis) {
        box.lower[axis] = std::min(box.lower[axis], node.position[axis]);
        box.upper[axis] = std::max(box.upper[axis], node.position[axis]);
      }
    const Vector3 bulge = 0.25 * norm(box.upper - box.lower) * Vector3{1, 1, 1};
    own_boxes.push_back({box.lower - bulge, box.upper + bulge});
  }
  first_own_face = mesh.communicator().sum_before(own.size());
  std::vector<BoundingBox> all_boxes = mesh.communicator().all_gather(own_boxes);
  for (const auto &[cell, face] : mesh.communicator().all_gather(own)) {
    const BoundingBox &box = all_boxes[faces.size()];
    faces.push_back(
        {mesh.topology().geometry(cell), static_cast<unsigned>(face), norm(box.upper - box.lower)});
  }
  return all_boxes;
}

void InletGas::update(double time) {
  values.assign(faces.size() * space.nodes_per_face() * n_values, 0.);
  double *own = values.data() + first_own_face * space.nodes_per_face() * n_values;
  for (const BoundaryNode &node : fluid.boundary_nodes(state.conserved, time, boundary)) {
    const FluidPoint &gas = node.outer;
    const Vector3 momentum = gas.density * gas.velocity;
    for (const double value :
         {momentum[0], momentum[1], momentum[2], gas.density, gas.pressure, gas.temperature})
      *own++ = value;
  }
  space.mesh().communicator().sum_each(values);
}

InletGas::Place InletGas::locate(const Vector3 &point) const {
  const Vector3 target{point[0], point[1], space.dim() == 3 ? point[2] : 0.};
  Place best{0, {}};
  double least_miss = std::numeric_limits<double>::infinity();
  for (const Search search : {Search::quick, Search::thorough})
    if (least_miss > 1e-6)
      boxes.visit_boxes_around(target, [&](std::size_t index) {
        const auto &[geometry, face, size] = faces[index];
        const auto found = invert_mapping(geometry, space.dim(), target, 1e-7 * size, search);
        if (const double miss = found ? 1 - face_sign(face) * found->reference[face_axis(face)] : least_miss;
            found && miss < least_miss) {
          best = {index, found->reference};
          least_miss = miss;
        }
        return least_miss <= 1e-6;
      });
  return best;
}

FluidPoint InletGas::interpolate(const Place &place) const {
  const std::vector<double> &points = space.rule().points;
  const std::array<unsigned, 2> axes = face_tangent_axes(faces[place.face].face);
  double basis[2][highest_degree + 1]{{}, {1}};
  for (unsigned a = 0; a + 1 < space.dim(); ++a)
    for (std::size_t i = 0; i < points.size(); ++i)
      basis[a][i] = lagrange_polynomial(points, i, place.reference[axes[a]]);
  std::array<double, n_values> sums{}, least;
  least.fill(std::numeric_limits<double>::infinity());
  const double *value = &values[place.face * space.nodes_per_face() * n_values];
  for (unsigned node = 0; node < space.nodes_per_face(); ++node)
    for (std::size_t c = 0; c < n_values; ++c, ++value) {
      sums[c] += basis[0][node % points.size()] * basis[1][node / points.size()] * *value;
      least[c] = std::min(least[c], *value);
    }
  // A polynomial may undershoot where backflow begins.
  const double density = std::max(sums[3], 0.5 * least[3]);
  return {density, Vector3{sums[0], sums[1], sums[2]} / density, sums[4], std::max(sums[5], 0.5 * least[5])};
}

// What the inlet holds comes from its formula, since a parcel may stand for a longer time than a step.
FluidPoint InletGas::at(const Vector3 &point, double time) const {
  const Place place = locate(point);
  FluidPoint gas = values.empty() ? condition.prescribed(point, time) : interpolate(place);
  if (condition.type == BoundaryType::velocity_inlet) {
    gas.velocity = condition.formulas.velocity.vector(point, time);
  } else if (condition.mass_flow || values.empty()) {
    const auto &[geometry, face, size] = faces[place.face];
    const Matrix3 jacobian = geometry.map(place.reference).jacobian;
    const Vector3 inward = -face_sign(face) * cross(jacobian.column((face_axis(face) + 1) % 3),
                                                    jacobian.column((face_axis(face) + 2) % 3));
    const Vector3 along = condition.flow_direction ? condition.flow_direction.vector(point, time) : inward;
    const double speed = condition.mass_flow ? condition.mass_flow.scalar(point, time) / (area * gas.density)
                                             : 0.01 * condition.gas.sound_speed(gas.density, gas.pressure);
    gas.velocity = (speed * norm(inward) / dot(along, inward)) * along;
  }
  return gas;
}

} // namespace khamsin::internal
