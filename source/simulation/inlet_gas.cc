#include <khamsin/internal/simulation/inlet_gas.h>

#include <khamsin/internal/mesh/geometry/face_area.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/particles/seeding/aligned_box.h>

#include <algorithm>
#include <stdexcept>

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
      faces(gather_base_faces(space.mesh(), boundary)), boxes(measure_base_faces()) {
  gather_active_faces();
}

std::vector<BoundingBox> InletGas::measure_base_faces() {
  std::vector<BoundingBox> bounds;
  long double sum = 0;
  for (const auto &[cell, face, geometry] : faces) {
    sum += face_area(geometry, space.dim(), face, space.rule());
    const AlignedBox tight = image_bounds(geometry, AlignedBox::reference_face(space.dim(), face));
    const AlignedBox box = tight.grown(0.25 * norm(tight.upper - tight.lower));
    bounds.push_back({box.lower, box.upper});
    face_sizes.push_back(norm(box.upper - box.lower));
  }
  area = space.mesh().depth() * static_cast<double>(sum);
  return bounds;
}

void InletGas::gather_active_faces() {
  const Mesh &mesh = space.mesh();
  const std::span<const BoundaryNode> nodes = fluid.boundary_nodes(state.conserved, 0, boundary);
  first_own_face = mesh.communicator().sum_before(nodes.size() / space.nodes_per_face());
  std::vector<ActiveFace> own;
  for (std::size_t first = 0; first < nodes.size(); first += space.nodes_per_face())
    own.push_back({mesh.id(nodes[first].cell), nodes[first].face, first_own_face + own.size()});
  active_faces = mesh.communicator().all_gather(own);
  std::ranges::sort(active_faces, {}, [](const ActiveFace &f) { return std::pair(f.cell, f.face); });
}

void InletGas::update(double time) {
  values.assign(active_faces.size() * space.nodes_per_face() * n_values, 0.);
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
        const auto &[cell, face, geometry] = faces[index];
        const auto found = invert_mapping(geometry, space.dim(), target, 1e-7 * face_sizes[index], search);
        if (const double miss = found ? 1 - face_sign(face) * found->reference[face_axis(face)] : least_miss;
            found && miss < least_miss) {
          best = {index, found->reference};
          least_miss = miss;
        }
        return least_miss <= 1e-6;
      });
  return best;
}

InletGas::Place InletGas::descend(const Place &place) const {
  const std::uint64_t face = faces[place.face].face;
  Vector3 reference = place.reference;
  reference[face_axis(face)] = face_sign(face);
  for (CellId cell = faces[place.face].cell; level_of(cell) <= highest_level;) {
    const auto found =
        std::ranges::lower_bound(active_faces, std::pair(cell, face), {},
                                 [](const ActiveFace &f) { return std::pair(f.cell, f.face); });
    if (found != active_faces.end() && found->cell == cell && found->face == face)
      return {found->row, reference};
    const unsigned child = child_holding(reference, space.dim());
    cell = child_of(cell, child, space.dim());
    reference = point_in_child(reference, child, space.dim());
  }
  throw std::logic_error("The active faces do not cover the inlet.");
}

FluidPoint InletGas::interpolate(const Place &on_base) const {
  const Place place = descend(on_base);
  const std::vector<double> &points = space.rule().points;
  const std::array<unsigned, 2> axes = face_tangent_axes(faces[on_base.face].face);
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
    const auto &[cell, face, geometry] = faces[place.face];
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
