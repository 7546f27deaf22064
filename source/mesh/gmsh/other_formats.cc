#include <khamsin/internal/mesh/gmsh/other_formats.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <vector>

namespace khamsin::internal {
namespace {

struct OtherFormat {
  const char *name;
  std::vector<std::string_view> marks; ///< of which one is near the start; after '^', at the very start
  std::vector<std::string_view> extensions;
  const char *remedy;
};

constexpr const char *by_gmsh = "Convert it with 'gmsh FILE -save -o mesh.msh'.";
constexpr const char *by_full_gmsh = "Convert it with 'gmsh FILE -save -o mesh.msh', using a Gmsh that was "
                                     "built with this format, as those from gmsh.info are.";
constexpr const char *by_meshio =
    "Convert it with 'meshio convert --output-format gmsh22 --ascii FILE mesh.msh'. The boundaries may then "
    "need physical groups again.";
constexpr const char *by_export =
    "Export it from its mesher as I-deas UNV or CGNS, which keep the boundaries' "
    "names, and convert that with 'gmsh FILE -save -o mesh.msh'.";
constexpr const char *by_meshing =
    "Merge it in a .geo file, add physical groups, and mesh that with 'gmsh -3'.";

std::vector<OtherFormat> other_formats() {
  return {{"a Fluent mesh", {"^(0 ", "^(0\"", "^(1 ", "^(2 ", "^(4 ", "^(10 "}, {".cas"}, by_export},
          {"a Gambit neutral file", {"GAMBIT NEUTRAL FILE"}, {".neu"}, by_export},
          {"an OpenFOAM file", {"FoamFile"}, {".foam"}, by_export},
          {"a CGNS file", {"ADF Database Version"}, {".cgns"}, by_full_gmsh},
          {"a MED file", {}, {".med"}, by_full_gmsh},
          {"an Exodus file",
           {"^CDF\x01", "^CDF\x02", "^CDF\x05"},
           {".e", ".exo", ".ex2", ".g", ".gen"},
           by_meshio},
          {"a VTU file", {"<VTKFile"}, {".vtu"}, by_meshio},
          {"an SU2 mesh", {"NDIME="}, {".su2"}, by_meshio},
          {"an Abaqus file", {"^*Heading", "^*HEADING"}, {".inp"}, by_meshio},
          {"a legacy VTK file", {"^# vtk DataFile"}, {".vtk"}, by_gmsh},
          {"an I-deas UNV file", {}, {".unv"}, by_gmsh},
          {"a Nastran file", {"BEGIN BULK"}, {".bdf", ".nas"}, by_gmsh},
          {"a Medit mesh", {"^MeshVersionFormatted"}, {}, by_gmsh},
          {"a Plot3D grid", {}, {".p3d"}, by_gmsh},
          {"in version 1 of the MSH format", {"^$NOD"}, {}, by_gmsh},
          {"a CAD geometry", {"^ISO-10303"}, {".step", ".stp", ".iges", ".igs", ".brep"}, by_meshing},
          {"an STL surface", {"facet normal"}, {".stl"}, by_meshing},
          {"compressed", {"^\x1f\x8b", "^PK\x03\x04"}, {}, "Unpack it first."}};
}

} // namespace

std::string describe_other_format(std::string_view bytes, const std::string &file) {
  std::string_view start = bytes.substr(0, 1024);
  start.remove_prefix(std::min(start.find_first_not_of(" \t\r\n"), start.size()));
  const auto is_marked = [start](std::string_view mark) {
    return mark.starts_with('^') ? start.starts_with(mark.substr(1))
                                 : start.find(mark) != std::string_view::npos;
  };
  const std::string extension = folded(std::filesystem::path(file).extension().string());

  const std::vector<OtherFormat> formats = other_formats();
  auto found = std::find_if(formats.begin(), formats.end(), [&](const OtherFormat &format) {
    return std::any_of(format.marks.begin(), format.marks.end(), is_marked);
  });
  if (found == formats.end())
    found = std::find_if(formats.begin(), formats.end(), [&](const OtherFormat &format) {
      return std::count(format.extensions.begin(), format.extensions.end(), extension) > 0;
    });
  if (found != formats.end())
    return fmt::format("'{}' is not a Gmsh mesh of format 2.2 or 4.1: it is {}. {}", file, found->name,
                       found->remedy);
  if (start.starts_with("\x89HDF"))
    return fmt::format("'{}' is not a Gmsh mesh: it is an HDF5 file, as CGNS and MED files are. {}", file,
                       by_full_gmsh);
  return fmt::format("'{}' is not a Gmsh mesh: it does not start with $MeshFormat. Scripts are never run; "
                     "save the mesh with Gmsh, as in 'gmsh -3 body.geo -o body.msh'.",
                     file);
}

} // namespace khamsin::internal
