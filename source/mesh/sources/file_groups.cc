#include <khamsin/internal/mesh/sources/file_groups.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

std::string explain_inner_group(const InnerGroup &group) {
  if (group.is_interface)
    return "That group is listed in Mesh/Interfaces, which leaves its faces open. Remove it here or there.";
  constexpr const char *as_wall = "Inside the mesh a group can only be a thin wall, by a subsection Boundary "
                                  "of its name with Type = slip wall or no-slip wall.";
  if (group.regions.empty())
    return fmt::format("The faces of that group have cells on both sides. {}", as_wall);
  return fmt::format("That group lies between the regions {}, and both are filled with gas. If only one is "
                     "fluid, name it in Mesh/Regions. {}",
                     group.regions, as_wall);
}

} // namespace

std::string explain_missing_boundary(const CoarseMesh &mesh, const std::string &name,
                                     const std::vector<std::string> &choices) {
  if (!mesh.file_groups)
    return suggest(name, choices);
  std::vector<std::string> known = choices;
  for (const InnerGroup &group : mesh.file_groups->inner) {
    if (folded(group.name) == folded(name))
      return explain_inner_group(group);
    if (std::find(known.begin(), known.end(), group.name) == known.end())
      known.push_back(group.name);
  }
  for (const FacelessGroup &group : mesh.file_groups->faceless)
    if (folded(group.name) == folded(name))
      return group.reason;
  return suggest(name, known);
}

std::string list_in_quotes(const std::vector<std::string> &names) {
  constexpr std::size_t most_shown = 8;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), most_shown); ++i)
    text += (i == 0 ? "" : (i + 1 == names.size() ? " and " : ", ")) + in_quotes(names[i]);
  return names.size() > most_shown ? fmt::format("{} and {} more", text, names.size() - most_shown) : text;
}

std::string count_of_faces(std::size_t count) {
  return fmt::format("{} {}", count, count == 1 ? "face" : "faces");
}

} // namespace khamsin::internal
