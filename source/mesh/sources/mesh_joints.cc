#include <khamsin/internal/mesh/sources/mesh_joints.h>

#include <khamsin/internal/mesh/forest/topology.h>
#include <khamsin/internal/mesh/sources/disjoint_sets.h>
#include <khamsin/internal/mesh/sources/file_groups.h>
#include <khamsin/internal/mesh/sources/thin_walls.h>

#include <fmt/core.h>

#include <map>
#include <set>

namespace khamsin::internal {
namespace {

template <typename Visit>
void for_each_coarse_face(const CoarseMesh &mesh, const Visit &visit) {
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      visit(cell, mesh.cell_faces[cell][f]);
}

DisjointSets connected_parts(const CoarseMesh &mesh) {
  DisjointSets parts(mesh.cell_faces.size());
  for_each_coarse_face(mesh, [&](CellIndex cell, const Face &face) {
    if (!face.at_boundary())
      parts.unite(cell, face.neighbour);
  });
  return parts;
}

class JointSurvey {
public:
  JointSurvey(CoarseMesh &mesh, const BoundaryRoles &roles) : mesh(mesh) {
    const std::vector<FaceContact> contacts = find_face_contacts(mesh, connected_parts(mesh).n_sets() > 1);
    walls = cut_thin_walls(mesh, roles);
    for (const std::string &name : mesh.boundary_names)
      boundaries.push_back({name != unnamed_group, roles.own(name) != nullptr, roles.is_open(name)});
    for (const FaceContact &contact : contacts) {
      // Unrefined, a generated mesh may be too rough a picture of its cells to tell more.
      if (!mesh.file_groups && contact.kind != FaceContact::Kind::matching)
        continue;
      if (contact.kind == FaceContact::Kind::overlap)
        overlaps.push_back(contact);
      else
        (is_meant(contact) ? walls : seams).push_back(contact);
    }
    for (const FaceContact &wall : walls)
      mesh.cell_faces[wall.own.cell][wall.own.face].is_thin_wall = true;
  }

  void warn() {
    DisjointSets parts = connected_parts(mesh);
    warn_of_sealing_walls(parts);
    unite_across(walls, parts);
    if (!seams.empty())
      warn_of_seams(unite_across(seams, parts));
    if (!overlaps.empty())
      warn_of_overlaps(unite_across(overlaps, parts));
    if (parts.n_sets() > 1)
      warn_of_parts(parts);
  }

private:
  struct Boundary {
    bool is_named;
    bool has_own_subsection;
    bool is_open;
  };

  unsigned boundary_at(CellFace side) const { return mesh.cell_faces[side.cell][side.face].boundary; }

  /// Gmsh's Crack plugin leaves both sides in one group. Two groups may be meant as an interface, which they
  /// are not, unless the case gives each its condition.
  bool is_meant(const FaceContact &contact) const {
    const unsigned own = boundary_at(contact.own), other = boundary_at(contact.other);
    if (!boundaries[own].is_named || !boundaries[other].is_named)
      return false;
    return (boundaries[own].has_own_subsection && boundaries[other].has_own_subsection) ||
           (own == other && contact.kind == FaceContact::Kind::matching);
  }

  /// Returns whether that has joined any parts.
  static bool unite_across(const std::vector<FaceContact> &contacts, DisjointSets &parts) {
    const std::size_t before = parts.n_sets();
    for (const FaceContact &contact : contacts)
      parts.unite(contact.own.cell, contact.other.cell);
    return parts.n_sets() < before;
  }

  std::string list_boundaries(const std::vector<FaceContact> &contacts) const {
    std::set<std::string> names;
    for (const FaceContact &contact : contacts)
      names.insert(mesh.boundary_names[boundary_at(contact.own)]);
    return list_in_quotes({names.begin(), names.end()});
  }

  void add_warning(const std::string &text) { mesh.warnings.push_back(mesh.origin.message(text)); }

  /// A group of "all faces but the inlet and outlet" takes in those between blocks unasked.
  void warn_of_sealing_walls(DisjointSets &parts) {
    std::vector<bool> is_deliberate;
    is_deliberate.reserve(boundaries.size());
    for (const Boundary &boundary : boundaries)
      is_deliberate.push_back(boundary.has_own_subsection);
    for_each_coarse_face(mesh, [&](CellIndex, const Face &face) {
      if (face.at_boundary() && !face.is_thin_wall)
        is_deliberate[face.boundary] = false;
    });
    std::vector<FaceContact> doubtful;
    std::copy_if(walls.begin(), walls.end(), std::back_inserter(doubtful), [&](const FaceContact &wall) {
      return !is_deliberate[boundary_at(wall.own)] &&
             parts.least(wall.own.cell) != parts.least(wall.other.cell);
    });
    if (doubtful.empty())
      return;

    DisjointSets without_them = parts;
    unite_across(doubtful, without_them);
    std::map<std::size_t, std::size_t> open_part_within;
    bool seals = false;
    for_each_coarse_face(mesh, [&](CellIndex cell, const Face &face) {
      if (face.at_boundary() && boundaries[face.boundary].is_open)
        seals |= open_part_within.emplace(without_them.least(cell), parts.least(cell)).first->second !=
                 parts.least(cell);
    });
    if (seals)
      add_warning(fmt::format(
          "Faces of {} lie inside the mesh, as {}, and seal its open boundaries off from each other. If "
          "blocks meet there, join them and take those faces out of the group, or name it in "
          "Mesh/Interfaces. If a partition is meant, give it a group and a subsection of its own.",
          list_boundaries(doubtful), describe_face(mesh, doubtful.front().own)));
  }

  void warn_of_seams(bool do_separate) {
    const bool all_match = std::all_of(seams.begin(), seams.end(), [](const FaceContact &contact) {
      return contact.kind == FaceContact::Kind::matching;
    });
    const char *joining = all_match ? "Merge the duplicate nodes, with Gmsh's 'Coherence' or 'Coherence Mesh'"
                                    : "The faces do not match, so mesh both sides from one surface, with "
                                      "Gmsh's 'Coherence' or BooleanFragments";
    add_warning(fmt::format(
        "Boundary faces coincide: {} of {} {} on others, as {}{}. Nothing flows across; each side takes its "
        "boundary's condition. {}. If a thin wall is meant, give its faces a named group with a subsection "
        "of "
        "its own.",
        count_of_faces(seams.size()), list_boundaries(seams), seams.size() == 1 ? "lies" : "lie",
        describe_face(mesh, seams.front().own), do_separate ? ", and leave unconnected parts" : "",
        mesh.file_groups ? joining : "Join them with Mesh/Periodic"));
  }

  void warn_of_overlaps(bool are_unconnected) {
    add_warning(fmt::format(
        "{} of the mesh overlap: {} of {} {} within other cells, as {}. The flow in those does not meet "
        "them. Cut a body out of the fluid, with Gmsh's BooleanDifference or as a hole in the surface, or "
        "join the parts with BooleanFragments.",
        are_unconnected ? "Unconnected parts" : "Parts", count_of_faces(overlaps.size()),
        list_boundaries(overlaps), overlaps.size() == 1 ? "lies" : "lie",
        describe_face(mesh, overlaps.front().own)));
  }

  void warn_of_parts(DisjointSets &parts) {
    std::map<std::size_t, std::size_t> sizes;
    for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
      ++sizes[parts.least(cell)];
    const auto [cell, size] = *std::min_element(
        sizes.begin(), sizes.end(), [](const auto &a, const auto &b) { return a.second < b.second; });
    add_warning(fmt::format(
        "The mesh has {} unconnected parts, between which nothing flows. The smallest has {} of the {} "
        "cells, "
        "one near {}. If they should touch, close the gap and join them with Gmsh's BooleanFragments; leave "
        "out a part that is not fluid with Mesh/Regions.",
        parts.n_sets(), size, mesh.cell_faces.size(),
        describe_point(mesh.position(static_cast<CellIndex>(cell), {}), mesh.dim)));
  }

  CoarseMesh &mesh;
  std::vector<Boundary> boundaries;
  std::vector<FaceContact> walls, seams, overlaps;
};

} // namespace

void settle_joints(CoarseMesh &mesh, const BoundaryRoles &roles) {
  JointSurvey(mesh, roles).warn();
}

} // namespace khamsin::internal
