#include <khamsin/internal/mesh/formats/file_format.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

namespace khamsin::internal {
namespace {

constexpr const char *by_gmsh = "Convert it with 'gmsh FILE -save -o mesh.msh'.";
constexpr const char *by_full_gmsh = "Convert it with 'gmsh FILE -save -o mesh.msh', using a Gmsh that was "
                                     "built with this format, as those from gmsh.info are.";
constexpr const char *by_meshio =
    "Convert it with 'meshio convert --output-format gmsh22 --ascii FILE mesh.msh'. The boundaries may then "
    "need physical groups again.";
constexpr const char *by_cubit =
    "Export it from its mesher for Abaqus, which keeps the side sets, or convert it with 'meshio convert "
    "--output-format gmsh22 --ascii FILE mesh.msh', which loses them.";
constexpr const char *by_export =
    "Export it from its mesher as I-deas UNV or for Abaqus, which keep the boundaries' names.";
constexpr const char *by_meshing =
    "Merge it in a .geo file, add physical groups, and mesh that with 'gmsh -3'.";
constexpr const char *by_mfem = "Save it with Mesh::PrintVTK.";

/// The first that fits is taken.
std::vector<FileFormat> file_formats() {
  using enum FormatReader;
  return {{"a Gmsh mesh", {"^$MeshFormat", "^$Comments"}, {}, msh},
          {"a Gmsh mesh of format 1", {"^$NOD"}, {}, gmsh},
          {"a legacy VTK file", {"^# vtk DataFile"}, {".vtk"}, vtk},
          {"an Abaqus file", {"^*"}, {".abq"}, abaqus},
          {"an I-deas UNV file", {"^-1\n", "^-1\r", "^-1 "}, {".unv"}, gmsh},
          {"a Nastran file", {"BEGIN BULK", "\nGRID"}, {".bdf", ".nas"}, gmsh},
          {"a Medit mesh", {"^MeshVersionFormatted"}, {".mesh", ".dbmesh"}, gmsh},
          {"a Plot3D grid", {}, {".p3d"}, gmsh},
          {"a Diffpack mesh", {"Finite element mesh (GridFE)"}, {".diff"}, none, by_export},
          {"an AVS UCD file", {}, {".ucd", ".inp", ".avs"}, grid_in},
          {"a COMSOL mesh", {"Created by COMSOL"}, {".mphtxt"}, grid_in},
          {"an XDA file", {"^DEAL "}, {".xda"}, grid_in},
          {"a Fluent mesh", {"^(0 ", "^(0\"", "^(1 ", "^(2 ", "^(4 ", "^(10 "}, {".cas"}, none, by_export},
          {"a Gambit neutral file", {"GAMBIT NEUTRAL FILE"}, {".neu"}, none, by_export},
          {"an OpenFOAM file", {"FoamFile"}, {".foam"}, none, by_export},
          {"a binary Tecplot file", {"^#!TDV"}, {".plt", ".szplt"}, none, by_export},
          {"an ACTRAN file", {"^BEGIN ACTRAN"}, {}, none, by_gmsh},
          {"a Tecplot file", {"^TITLE", "^VARIABLES"}, {".dat", ".tec"}, grid_in},
          {"an MFEM mesh", {"^MFEM "}, {}, none, by_mfem},
          {"a CGNS file", {"ADF Database Version"}, {".cgns"}, none, by_full_gmsh},
          {"a MED file", {}, {".med"}, none, by_full_gmsh},
          {"an Exodus file",
           {"^CDF\x01", "^CDF\x02", "^CDF\x05"},
           {".e", ".exo", ".ex2", ".g", ".gen"},
           none,
           by_cubit},
          {"a VTU file", {"<VTKFile"}, {".vtu"}, none, by_meshio},
          {"an SU2 mesh", {"NDIME="}, {".su2"}, none, by_meshio},
          {"a CAD geometry", {"^ISO-10303"}, {".step", ".stp", ".iges", ".igs", ".brep"}, none, by_meshing},
          {"an STL surface", {"facet normal"}, {".stl"}, none, by_meshing},
          {"a surface model", {"^ply"}, {".ply", ".obj", ".off", ".wrl"}, none, by_meshing},
          {"compressed", {"^\x1f\x8b", "^PK\x03\x04"}, {}, none, "Unpack it first."}};
}

} // namespace

FileFormat identify_format(std::string_view bytes, const std::string &file) {
  std::string_view start = bytes.substr(0, 1024);
  start.remove_prefix(std::min(start.find_first_not_of(" \t\r\n\xEF\xBB\xBF"), start.size()));
  const auto is_marked = [start](std::string_view mark) {
    return mark.starts_with('^') ? start.starts_with(mark.substr(1))
                                 : start.find(mark) != std::string_view::npos;
  };
  if (is_marked("<VTKFile") && bytes.find("<dealiiData") != std::string_view::npos)
    return {"deal.II's VTU file", {}, {".vtu"}, FormatReader::grid_in};

  const std::vector<FileFormat> formats = file_formats();
  for (const FileFormat &format : formats)
    if (std::ranges::any_of(format.marks, is_marked))
      return format;
  const std::string extension = folded(std::filesystem::path(file).extension().string());
  const bool is_hdf5 = is_marked("^\x89HDF");
  for (const FileFormat &format : formats)
    if (std::ranges::count(format.extensions, extension) > 0 &&
        !(is_hdf5 && format.reader != FormatReader::none))
      return format;
  if (is_hdf5)
    return {"an HDF5 file, as CGNS and MED files are", {}, {}, FormatReader::none, by_full_gmsh};
  return formats.front();
}

std::string describe_other_format(std::string_view bytes, const std::string &file) {
  if (const FileFormat format = identify_format(bytes, file); format.reader == FormatReader::none)
    return fmt::format("'{}' cannot be read: it is {}. {}", file, format.name, format.remedy);
  return fmt::format(
      "'{}' is not a Gmsh mesh: it does not start with $MeshFormat. Neither its start nor its "
      "extension is that of another format. Scripts are never run; save the mesh with Gmsh, as "
      "in 'gmsh -3 body.geo -o body.msh'.",
      file);
}

} // namespace khamsin::internal
