#include <khamsin/internal/mesh/gmsh/gmsh_groups.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr const char *save_all_remedy =
    "Gmsh empties all groups when it saves format 2.2 with Mesh.SaveAll = 1 ('Save all elements', "
    "-save_all). Turn that off, or save as format 4.1.";

template <typename Group>
std::vector<std::string> names_of_groups(const std::vector<Group> &groups) {
  std::vector<std::string> names;
  names.reserve(groups.size());
  for (const Group &group : groups)
    names.push_back(group.name);
  return names;
}

bool has_group_name(const std::vector<std::string> &names, const std::string &wanted) {
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string &name) { return folded(name) == folded(wanted); });
}

bool has_lost_its_groups(const GmshModel &model) {
  return model.face_groups.empty() && model.regions.empty();
}

void check_region_names(const GmshModel &model, const GroupChoice &chosen) {
  const std::vector<std::string> regions = names_of_groups(model.regions);
  for (const std::string &name : chosen.names) {
    if (has_group_name(regions, name))
      continue;
    const bool is_emptied = has_lost_its_groups(model) && !model.declared_groups.empty();
    const std::string absence =
        fmt::format("It has no physical {} at all; remove this key.", model.dim == 2 ? "surface" : "volume");
    chosen.origin.fail(
        fmt::format("The mesh has no region {}. {}", in_quotes(name),
                    is_emptied ? save_all_remedy : (regions.empty() ? absence : suggest(name, regions))));
  }
}

void warn_of_unchosen_regions(const GmshModel &model, ImportedCells &imported) {
  std::vector<std::string> regions = names_of_groups(model.regions);
  const auto is_in_none = [&](const ImportedCell &cell) { return cell.region == model.regions.size(); };
  if (std::any_of(imported.cells.begin(), imported.cells.end(), is_in_none))
    regions.emplace_back(unnamed_group);
  if (regions.size() > 1 && !model.are_regions_chosen)
    imported.warnings.push_back(
        fmt::format("The mesh has the regions {}, and all are filled with gas. Name those of the fluid in "
                    "Mesh/Regions, if need be all of them.",
                    list_in_quotes(regions)));
}

void survey_declared_groups(const GmshModel &model, ImportedCells &imported) {
  const std::vector<std::string> with_faces = names_of_groups(model.face_groups);
  const char *const kind = model.dim == 2 ? "Physical Curve" : "Physical Surface";
  const char *const remedy =
      has_lost_its_groups(model) ? save_all_remedy : "Check the entities that the group lists in Gmsh.";
  std::vector<std::string> empty;
  for (const auto &[dim, name] : model.declared_groups)
    if (dim + 1 != model.dim) {
      imported.faceless.push_back(
          {name, fmt::format("That group has dimension {}; a boundary is a {}.", dim, kind)});
    } else if (!has_group_name(with_faces, name)) {
      empty.push_back(name);
      imported.faceless.insert(imported.faceless.begin(),
                               {name, fmt::format("The file names that group, but it is empty. {}", remedy)});
    }
  if (!empty.empty())
    imported.warnings.push_back(fmt::format("The file names {}, but {} empty. {}", list_in_quotes(empty),
                                            empty.size() == 1 ? "that group is" : "these groups are",
                                            remedy));
}

std::string describe_stray_faces(const std::string &name, const StrayFaces &stray, unsigned dim) {
  return fmt::format(
      "No cell touches {} of the group {}, as that of element {}; these are ignored. If they are a thin "
      "wall, "
      "make the mesh follow it, with '{}' or BooleanFragments. If they bound fluid, put that in a physical "
      "group too.",
      count_of_faces(stray.count), in_quotes(name), stray.element_number,
      dim == 2 ? "Curve{..} In Surface{..}" : "Surface{..} In Volume{..}");
}

} // namespace

void keep_regions(GmshModel &model, const GroupChoice &chosen) {
  if (chosen.names.empty())
    return;
  check_region_names(model, chosen);
  model.are_regions_chosen = true;
  std::erase_if(model.regions, [&](const Region &r) { return !has_group_name(chosen.names, r.name); });
  model.is_node_dropped.assign(model.nodes.size(), false);
  for (ElementBlock &block : model.blocks) {
    std::vector<std::size_t> numbers;
    std::vector<std::uint32_t> nodes;
    for (std::size_t element = 0; element < block.numbers.size(); ++element) {
      const auto own_nodes = block.nodes_of(element);
      if (model.region_of(block.numbers[element]) < model.regions.size()) {
        numbers.push_back(block.numbers[element]);
        nodes.insert(nodes.end(), own_nodes.begin(), own_nodes.end());
        continue;
      }
      for (const std::uint32_t node : own_nodes)
        model.is_node_dropped[node] = true;
    }
    block.numbers = std::move(numbers);
    block.nodes = std::move(nodes);
  }
  std::erase_if(model.blocks, [](const ElementBlock &block) { return block.numbers.empty(); });
}

void survey_groups(const GmshModel &model, const std::vector<StrayFaces> &stray_faces,
                   ImportedCells &imported) {
  imported.region_names = names_of_groups(model.regions);
  imported.region_names.emplace_back(unnamed_group);
  warn_of_unchosen_regions(model, imported);

  std::vector<bool> is_on_a_cell(imported.group_names.size());
  for (const ImportedCell &cell : imported.cells)
    for (unsigned f = 0; f < n_faces(model.dim); ++f)
      for (const std::uint32_t group : cell.groups[f])
        is_on_a_cell[group] = true;
  for (std::size_t g = 0; g < model.face_groups.size(); ++g) {
    const std::string &name = model.face_groups[g].name;
    const std::vector<std::string> &names = imported.group_names;
    std::string reason = "That group touches none of the regions in Mesh/Regions. Remove its subsection.";
    if (stray_faces[g].count > 0) {
      reason = describe_stray_faces(name, stray_faces[g], model.dim);
      imported.warnings.push_back(reason);
    }
    if (is_on_a_cell[std::find(names.begin(), names.end(), name) - names.begin()])
      continue;
    if (stray_faces[g].count == 0 && !model.are_regions_chosen) {
      reason = fmt::format("Each face of the group {} is in two other groups too, so it is ignored. Put each "
                           "face in one group only.",
                           in_quotes(name));
      imported.warnings.push_back(reason);
    }
    imported.faceless.push_back({name, reason});
  }
  survey_declared_groups(model, imported);
}

FileGroups list_file_groups(const CoarseMesh &mesh, const ImportedCells &imported,
                            const GroupChoice &interfaces) {
  FileGroups groups{{}, imported.faceless};
  for (const std::string &name : imported.group_names)
    groups.inner.push_back({name, {}, "", has_group_name(interfaces.names, name)});
  const auto add = [&](InnerGroup &group, CellFace side, CellIndex neighbour) {
    if (group.name == unnamed_group)
      return;
    group.faces.push_back(side);
    const auto [first, second] =
        std::minmax(imported.cells[side.cell].region, imported.cells[neighbour].region);
    if (first != second && group.regions.empty())
      group.regions = list_in_quotes({imported.region_names[first], imported.region_names[second]});
  };
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (const Face &face = mesh.cell_faces[cell][f]; !face.at_boundary() && cell < face.neighbour) {
        const auto [group, other] = imported.cells[cell].groups[f];
        add(groups.inner[group], {cell, f}, face.neighbour);
        if (other != group)
          add(groups.inner[other], {cell, f}, face.neighbour);
      }
  std::erase_if(groups.inner, [](const InnerGroup &group) { return group.faces.empty(); });

  const std::vector<std::string> inner = names_of_groups(groups.inner);
  for (const std::string &name : interfaces.names)
    if (!has_group_name(inner, name))
      interfaces.origin.fail(fmt::format(
          "The mesh has no group {} of faces with a cell on both sides. {}", in_quotes(name),
          inner.empty() ? "Blocks are joined only where they share nodes." : suggest(name, inner)));
  return groups;
}

} // namespace khamsin::internal
