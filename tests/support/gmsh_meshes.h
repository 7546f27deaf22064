#pragma once

#include <filesystem>
#include <functional>
#include <string>

// Meshes made with Gmsh's API. Each function returns the settings that read its file:
//   make_mesh(2, gmsh_disc(3) + "set Refinements = 1\n")
// Every rank writes its own copy, into a folder that is removed at exit.

namespace khamsin::testing {

enum class Elements { quadrilaterals, triangles, mixed }; ///< extruded: hexahedra, prisms or both

struct MshFormat {
  double version = 4.1;
  bool binary = false;
  bool incomplete = false; ///< serendipity elements
  int partitions = 1;
};

/// A path in this process's temporary folder.
std::filesystem::path temporary_mesh_path(const std::string &name);
/// The two lines of settings that read `file`.
std::string gmsh_settings(const std::filesystem::path &file);
/// Calls `describe`, which uses Gmsh's API to make a model, meshes that and returns the file.
std::filesystem::path write_gmsh_mesh(unsigned dim, unsigned order, const MshFormat &format,
                                      const std::function<void()> &describe);

/// Radius 1 about the origin, unstructured or five blocks of quadrilaterals; boundary "wall".
std::string gmsh_disc(unsigned order, double cell_size = 0.4, Elements elements = Elements::quadrilaterals,
                      const MshFormat &format = {});

/// Radii 0.5 and 1 about the origin, in 6 cells^2 layers hexahedra; boundaries "inner" and "outer".
std::string gmsh_shell(unsigned order, unsigned cells = 2, unsigned layers = 1, const MshFormat &format = {});

/// From the origin to (width, height), unstructured; boundaries named as a box's, and fit to be periodic.
std::string gmsh_rectangle(Elements elements, double cell_size = 0.25, double width = 1, double height = 1);

/// The unit cube; boundaries named as a box's, and fit to be periodic.
std::string gmsh_tetrahedra(double cell_size = 0.6, unsigned order = 1);

/// Radii 1 and 2 about the z axis, from the x axis to `degrees` (below 180), unstructured; in 3D, two layers
/// from z = 0 to 1. Boundaries "inner", "outer", "start", "end", "back" and "front"; "start : end" and
/// "back : front" can be periodic.
std::string gmsh_sector(unsigned dim, unsigned order, double degrees = 60, double cell_size = 0.4,
                        Elements elements = Elements::quadrilaterals, const MshFormat &format = {});

} // namespace khamsin::testing
