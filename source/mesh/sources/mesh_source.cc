#include <khamsin/internal/mesh/sources/mesh_source.h>

#include <khamsin/internal/mesh/gmsh/gmsh_source.h>
#include <khamsin/internal/mesh/sources/body_source.h>
#include <khamsin/internal/mesh/sources/box_source.h>

namespace khamsin::internal {

MeshSource read_mesh_source(const Section &section, unsigned dim) {
  const std::string source =
      section.choice("Source", "box", {"box", "gmsh", "cylinder", "sphere"}, "Where the mesh comes from.");
  if (section.is_set("File") && !section.is_set("Source"))
    section.reject("File", "To read this file, also set Source = gmsh.");
  const MeshSettings settings = read_mesh_settings(section, dim, source != "gmsh");
  const MeshSource box = read_box_source(section.active_if(source == "box", "set 'Source = box'"), settings);
  const MeshSource gmsh =
      read_gmsh_source(section.active_if(source == "gmsh", "set 'Source = gmsh'"), settings);
  const MeshSource body = read_body_source(
      section.active_if(source == "cylinder" || source == "sphere", "set 'Source = cylinder' or 'sphere'"),
      settings, source == "sphere" ? Body::sphere : Body::cylinder);
  return source == "box" ? box : (source == "gmsh" ? gmsh : body);
}

} // namespace khamsin::internal
