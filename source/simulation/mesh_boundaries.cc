#include <khamsin/internal/simulation/mesh_boundaries.h>

#include <khamsin/internal/mesh/sources/mesh_joints.h>

namespace khamsin::internal {

MeshSource with_thin_walls(MeshSource source, const std::vector<BoundarySettings> &given) {
  BoundaryRoles roles;
  for (const BoundarySettings &boundary : given)
    roles.given.push_back({boundary.name, boundary.fluid.is_wall(), !boundary.fluid.is_solid()});
  return [source = std::move(source), roles](const Communicator &communicator, unsigned fluid_degree) {
    CoarseMesh mesh = source(communicator, fluid_degree);
    settle_joints(mesh, roles);
    return mesh;
  };
}

} // namespace khamsin::internal
