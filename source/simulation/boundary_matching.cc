#include <khamsin/internal/simulation/case_settings.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/sources/file_groups.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

bool is_named_among(const std::vector<std::string> &names, const std::string &wanted) {
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string &name) { return folded(name) == folded(wanted); });
}

const BoundarySettings *settings_named(const std::vector<BoundarySettings> &given, const std::string &name) {
  const auto found = std::find_if(given.begin(), given.end(), [&](const BoundarySettings &boundary) {
    return folded(boundary.name) == folded(name);
  });
  return found == given.end() ? nullptr : &*found;
}

} // namespace

std::vector<BoundarySettings> match_boundaries(const std::vector<BoundarySettings> &given,
                                               const CoarseMesh &mesh) {
  std::vector<std::string> choices = mesh.boundary_names;
  choices.emplace_back("default");
  for (const BoundarySettings &boundary : given) {
    if (is_named_among(choices, boundary.name))
      continue;
    if (is_named_among(mesh.periodic_names, boundary.name))
      boundary.origin.fail(
          "this boundary is periodic and takes no condition. Remove it here or from Mesh/Periodic.");
    boundary.origin.fail(fmt::format("the mesh has no boundary {}. {}", in_quotes(boundary.name),
                                     explain_missing_boundary(mesh, boundary.name, choices)));
  }

  std::vector<BoundarySettings> matched;
  for (unsigned b = 0; b < mesh.boundary_names.size(); ++b) {
    const std::string &name = mesh.boundary_names[b];
    const BoundarySettings *settings = settings_named(given, name);
    if (settings == nullptr)
      settings = settings_named(given, "default");
    if (settings == nullptr)
      mesh.origin.fail(
          fmt::format("the boundary {}, with {}, has no condition. Add a subsection \"Boundary {}\" or "
                      "\"Boundary default\".",
                      in_quotes(name), describe_boundary_face(mesh, b), name));
    matched.push_back(*settings);
  }
  return matched;
}

} // namespace khamsin::internal
