#include <khamsin/internal/mesh/sources/thin_walls.h>

#include <khamsin/internal/mesh/sources/file_groups.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

void cut_inner_group(CoarseMesh &mesh, const InnerGroup &group, std::vector<FaceContact> &cuts) {
  std::vector<std::string> &names = mesh.boundary_names;
  const auto boundary =
      static_cast<std::uint16_t>(std::find(names.begin(), names.end(), group.name) - names.begin());
  if (boundary == names.size())
    names.push_back(group.name);
  for (const CellFace own : group.faces) {
    const Face link = mesh.cell_faces[own.cell][own.face];
    if (link.at_boundary())
      mesh.origin.fail(fmt::format("The walls {} and {} both hold {}. Put each face in one of them only.",
                                   in_quotes(names[link.boundary]), in_quotes(group.name),
                                   describe_face(mesh, own)));
    const CellFace other{link.neighbour, link.pairing.neighbour_face};
    cuts.push_back({own, other, FaceContact::Kind::matching});
    cuts.push_back({other, own, FaceContact::Kind::matching});
    for (const CellFace side : {own, other}) {
      // The pairing stays, because deal.II's cells still share this face and must agree on its edges.
      Face &face = mesh.cell_faces[side.cell][side.face];
      face = {no_cell, boundary, 0, face.pairing, true};
    }
  }
}

std::string describe_open_group(const CoarseMesh &mesh, const InnerGroup &group, bool can_be_wall) {
  const std::string as_wall =
      can_be_wall ? fmt::format("add a subsection \"Boundary {}\" with a wall's Type", group.name)
                  : "put them in a group of their own, and give that a wall's subsection";
  return fmt::format(
      "The group {} has {} inside the mesh{}, as {}. Gas and particles pass through. For a thin wall, {}; "
      "if they are meant to be open, name the group in Mesh/Interfaces.",
      in_quotes(group.name), count_of_faces(group.faces.size()),
      group.regions.empty() ? "" : ", between the regions " + group.regions,
      describe_face(mesh, group.faces.front()), as_wall);
}

} // namespace

std::vector<FaceContact> cut_thin_walls(CoarseMesh &mesh, const BoundaryRoles &roles) {
  std::vector<FaceContact> cuts;
  if (!mesh.file_groups)
    return cuts;
  for (const InnerGroup &group : mesh.file_groups->inner) {
    if (group.is_interface)
      continue;
    const BoundaryRole *role = roles.own(group.name);
    const bool is_periodic =
        std::count(mesh.periodic_names.begin(), mesh.periodic_names.end(), group.name) > 0;
    if (role != nullptr && role->is_wall && !is_periodic)
      cut_inner_group(mesh, group, cuts);
    else
      mesh.warnings.push_back(
          mesh.origin.message(describe_open_group(mesh, group, role == nullptr && !is_periodic)));
  }
  return cuts;
}

} // namespace khamsin::internal
