#include <khamsin/internal/mesh/sources/mesh_import.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/sources/edge_directions.h>
#include <khamsin/internal/mesh/sources/node_welding.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <sstream>

namespace khamsin::internal {
namespace {

// Of a cell's shortest edge: the mismatch of periodic faces that is put down to the digits in the file.
constexpr double periodic_slack = 0.01;

void name_imported_boundaries(CoarseMesh &mesh, const ImportedCells &imported) {
  name_boundaries(mesh, imported.group_names, [&](CellFace side) {
    const auto [group, other] = imported.cells[side.cell].groups[side.face];
    if (other != group)
      mesh.origin.fail(
          fmt::format("The physical groups '{}' and '{}' both hold {}. Put each boundary face in "
                      "one group only.",
                      imported.group_names[group], imported.group_names[other], describe_face(mesh, side)));
    return group;
  });
}

} // namespace

BoundaryNames read_boundary_names(const Section &section) {
  constexpr const char *key = "Boundary names";
  std::istringstream list(
      section.text(key, "",
                   "File and generator: new names for boundaries, such as '0 : inlet, 1 : "
                   "outlet'. Those that get the same name become one."));
  BoundaryNames names{{}, section.origin(key)};
  for (std::string item; std::getline(list, item, ',');) {
    const std::size_t colon = item.rfind(':');
    const std::string own(trim(item.substr(0, colon)));
    const std::string given(trim(colon == std::string::npos ? std::string() : item.substr(colon + 1)));
    if (own.empty() || given.empty())
      section.reject(key, fmt::format("{} is not a boundary and its new name. Write '0 : inlet, 1 : outlet'.",
                                      in_quotes(trim(item))));
    else if (folded(own) == unnamed_group || folded(given) == unnamed_group)
      section.reject(key, "The name 'unnamed' is kept for the faces that are in no group.");
    else if (std::ranges::any_of(names.pairs,
                                 [&](const auto &pair) { return folded(pair[0]) == folded(own); }))
      section.reject(key, fmt::format("The boundary {} is listed twice. Give it one name.", in_quotes(own)));
    else
      names.pairs.push_back({own, given});
  }
  return names;
}

ImportedCells import_on_root(const Communicator &communicator, const std::function<std::string()> &import) {
  std::string bytes;
  communicator.collectively([&] {
    if (communicator.is_root())
      bytes = import();
  });
  communicator.broadcast(bytes);
  return ImportedCells::from_bytes(bytes);
}

void rename_boundaries(ImportedCells &imported, const BoundaryNames &names) {
  const auto place_of = [](const std::vector<std::string> &list, const std::string &name) {
    const auto is_it = [wanted = folded(name)](const std::string &entry) { return folded(entry) == wanted; };
    return static_cast<std::uint32_t>(std::ranges::find_if(list, is_it) - list.begin());
  };
  const std::vector<std::string> own_names = imported.group_names;
  for (const auto &[own, given] : names.pairs) {
    if (place_of(own_names, own) == own_names.size())
      names.origin.fail(
          fmt::format("The mesh has no boundary {}. {}", in_quotes(own), suggest(own, own_names)));
    imported.group_names[place_of(own_names, own)] = given;
  }
  std::vector<std::uint32_t> merged(own_names.size());
  std::iota(merged.begin(), merged.end(), 0);
  for (const auto &pair : names.pairs)
    for (std::size_t group = 0; group < merged.size(); ++group)
      if (folded(imported.group_names[group]) == folded(pair[1]))
        merged[group] = place_of(imported.group_names, pair[1]);
  for (ImportedCell &cell : imported.cells)
    for (auto &groups : cell.groups)
      groups = {merged[groups[0]], merged[groups[1]]};
}

CoarseMesh mesh_of_cells(ImportedCells cells, const MeshSettings &settings, unsigned default_order,
                         const GroupChoice &interfaces) {
  const auto imported = std::make_shared<ImportedCells>(std::move(cells));
  CoarseMesh mesh = settings.empty_mesh(default_order);
  mesh.position = [imported, points = gauss_lobatto(imported->order + 1).points](CellIndex cell,
                                                                                 const Vector3 &reference) {
    return imported->position(cell, reference, points);
  };
  connect_imported_cells(mesh, *imported);
  const std::vector<unsigned> reversed = axes_to_reverse(mesh);
  for (CellIndex cell = 0; cell < reversed.size(); ++cell) // a swap restores the handedness
    imported->reorient(cell, reversed[cell], std::popcount(reversed[cell]) % 2 == 1);
  connect_imported_cells(mesh, *imported);
  place_vertices(mesh);
  name_imported_boundaries(mesh, *imported);
  mesh.file_groups = std::make_shared<FileGroups>(list_file_groups(mesh, *imported, interfaces));
  for (const std::string &warning : imported->warnings)
    mesh.warnings.push_back(settings.origin.message(warning));
  join_periodic_boundaries(mesh, settings.periodic, periodic_slack);
  weld_nodes(*imported, mesh);
  place_vertices(mesh);
  return mesh;
}

} // namespace khamsin::internal
