#include <support/gmsh_meshes.h>

#include <gmsh.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <stdexcept>

namespace khamsin::testing {
namespace {

namespace geo = gmsh::model::geo;

struct MeshFolder {
  MeshFolder() {
    std::string pattern = (std::filesystem::temp_directory_path() / "khamsin-meshes-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr)
      throw std::runtime_error("Cannot make a temporary folder.");
    path = pattern;
  }
  ~MeshFolder() { std::filesystem::remove_all(path); }
  std::filesystem::path path;
};

void name_group(int dim, const std::vector<int> &entities, const std::string &name) {
  gmsh::model::setPhysicalName(dim, gmsh::model::addPhysicalGroup(dim, entities), name);
}

int add_surface(const std::vector<int> &curves, Elements elements, double cell_size) {
  const int surface = geo::addPlaneSurface({geo::addCurveLoop(curves)});
  if (elements != Elements::triangles)
    geo::mesh::setRecombine(2, surface);
  // Simple recombination leaves some triangles; the full-quad blossom algorithm leaves none.
  gmsh::option::setNumber("Mesh.RecombinationAlgorithm", elements == Elements::mixed ? 0 : 3);
  gmsh::option::setNumber("Mesh.MeshSizeMin", cell_size);
  gmsh::option::setNumber("Mesh.MeshSizeMax", cell_size);
  return surface;
}

// Equal, even divisions let two straight sides be periodic.
void divide_alike(int first_curve, int second_curve, double length, double cell_size) {
  for (const int curve : {first_curve, second_curve})
    geo::mesh::setTransfiniteCurve(curve, 2 * static_cast<int>(std::ceil(length / cell_size / 2)) + 1);
}

// Recombined triangles may have two edges on the rim, which leaves a curved cell no corner between them.
std::vector<int> add_disc_blocks(const std::array<int, 4> &rim, const std::vector<int> &arcs,
                                 double cell_size) {
  const std::array core{geo::addPoint(0.5, 0, 0), geo::addPoint(0, 0.5, 0), geo::addPoint(-0.5, 0, 0),
                        geo::addPoint(0, -0.5, 0)};
  const auto n_points = [cell_size](double length) {
    return static_cast<int>(std::ceil(length / cell_size)) + 1;
  };
  std::vector<int> sides(4), spokes(4);
  for (unsigned i = 0; i < 4; ++i) {
    sides[i] = geo::addLine(core[i], core[(i + 1) % 4]);
    spokes[i] = geo::addLine(core[i], rim[i]);
    geo::mesh::setTransfiniteCurve(spokes[i], n_points(0.5));
    for (const int curve : {sides[i], arcs[i]})
      geo::mesh::setTransfiniteCurve(curve, n_points(std::numbers::pi / 2));
  }
  std::vector<int> blocks{add_surface(sides, Elements::quadrilaterals, cell_size)};
  for (unsigned i = 0; i < 4; ++i)
    blocks.push_back(add_surface({spokes[i], arcs[i], -spokes[(i + 1) % 4], -sides[i]},
                                 Elements::quadrilaterals, cell_size));
  for (const int block : blocks)
    geo::mesh::setTransfiniteSurface(block);
  gmsh::option::setNumber("Mesh.RecombinationAlgorithm", 1); // the full-quad one would alter the divisions
  return blocks;
}

/// The cube's edges and sides projected on spheres. Bits 0 to 2 of a point give its corner, bit 3 its sphere.
class ShellModel {
public:
  ShellModel(unsigned cells, unsigned layers) : cells(cells), layers(layers) {
    for (int point = 0; point < 16; ++point) {
      const double reach = (point < 8 ? 0.5 : 1) / std::sqrt(3.);
      const auto coordinate = [&](int bit) { return (point & bit) != 0 ? reach : -reach; };
      geo::addPoint(coordinate(1), coordinate(2), coordinate(4), 0, point + 1);
    }
    centre = geo::addPoint(0, 0, 0);
  }

  void add_blocks() {
    std::vector<int> inner, outer, blocks;
    for (int side = 0; side < 6; ++side) {
      const int u = 1 << (side / 2 + 1) % 3, v = 1 << (side / 2 + 2) % 3, first = side % 2 << side / 2;
      const std::array ring{first, first + u, first + u + v, first + v};
      inner.push_back(patch(ring));
      outer.push_back(patch({ring[0] + 8, ring[1] + 8, ring[2] + 8, ring[3] + 8}));
      std::vector<int> sides{inner.back(), outer.back()};
      for (int i = 0; i < 4; ++i) {
        const auto [a, b] = std::minmax(ring[i], ring[(i + 1) % 4]);
        sides.push_back(patch({a, b, b + 8, a + 8}));
      }
      blocks.push_back(geo::addVolume({geo::addSurfaceLoop(sides)}));
      geo::mesh::setTransfiniteVolume(blocks.back());
    }
    geo::synchronize();
    name_group(2, inner, "inner");
    name_group(2, outer, "outer");
    name_group(3, blocks, "gas");
  }

private:
  int curve(int from, int to) {
    if (from > to)
      return -curve(to, from);
    int &tag = curves[{from, to}];
    if (tag == 0) {
      const bool is_radial = to - from == 8;
      tag = is_radial ? geo::addLine(from + 1, to + 1) : geo::addCircleArc(from + 1, centre, to + 1);
      geo::mesh::setTransfiniteCurve(tag, static_cast<int>(is_radial ? layers : cells) + 1);
    }
    return tag;
  }

  int patch(const std::array<int, 4> &ring) {
    int &tag = patches[ring];
    if (tag == 0) {
      const int loop = geo::addCurveLoop({curve(ring[0], ring[1]), curve(ring[1], ring[2]),
                                          curve(ring[2], ring[3]), curve(ring[3], ring[0])});
      tag =
          ring[3] - ring[0] == 8 ? geo::addPlaneSurface({loop}) : geo::addSurfaceFilling({loop}, -1, centre);
      geo::mesh::setTransfiniteSurface(tag);
      geo::mesh::setRecombine(2, tag);
    }
    return tag;
  }

  unsigned cells;
  unsigned layers;
  int centre;
  std::map<std::array<int, 2>, int> curves;
  std::map<std::array<int, 4>, int> patches;
};

} // namespace

std::filesystem::path temporary_mesh_path(const std::string &name) {
  static const MeshFolder folder;
  return folder.path / name;
}

std::string gmsh_settings(const std::filesystem::path &file) {
  return "set Source = gmsh\nset File = " + file.string() + "\n";
}

std::filesystem::path write_gmsh_mesh(unsigned dim, unsigned order, const MshFormat &format,
                                      const std::function<void()> &describe) {
  static unsigned n_files = 0;
  std::filesystem::path file = temporary_mesh_path(std::to_string(n_files++) + ".msh");
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("Mesh.SecondOrderIncomplete", format.incomplete ? 1 : 0);
  gmsh::option::setNumber("Mesh.MshFileVersion", format.version);
  gmsh::option::setNumber("Mesh.Binary", format.binary ? 1 : 0);
  gmsh::model::add("test");
  describe();
  gmsh::model::mesh::generate(static_cast<int>(dim));
  gmsh::option::setNumber("General.AbortOnError", 0); // it complains needlessly of cubic prisms
  gmsh::model::mesh::setOrder(static_cast<int>(order));
  if (format.partitions > 1)
    gmsh::model::mesh::partition(format.partitions);
  gmsh::write(file.string());
  gmsh::finalize();
  return file;
}

std::string gmsh_disc(unsigned order, double cell_size, Elements elements, const MshFormat &format) {
  return gmsh_settings(write_gmsh_mesh(2, order, format, [&] {
    const int centre = geo::addPoint(0, 0, 0);
    const std::array rim{geo::addPoint(1, 0, 0), geo::addPoint(0, 1, 0), geo::addPoint(-1, 0, 0),
                         geo::addPoint(0, -1, 0)};
    std::vector<int> arcs(4);
    for (unsigned i = 0; i < 4; ++i)
      arcs[i] = geo::addCircleArc(rim[i], centre, rim[(i + 1) % 4]);
    const std::vector<int> surfaces = elements == Elements::quadrilaterals
                                          ? add_disc_blocks(rim, arcs, cell_size)
                                          : std::vector{add_surface(arcs, elements, cell_size)};
    geo::synchronize();
    name_group(1, arcs, "wall");
    name_group(2, surfaces, "gas");
  }));
}

std::string gmsh_shell(unsigned order, unsigned cells, unsigned layers, const MshFormat &format) {
  return gmsh_settings(write_gmsh_mesh(3, order, format, [&] { ShellModel(cells, layers).add_blocks(); }));
}

std::string gmsh_rectangle(Elements elements, double cell_size, double width, double height) {
  return gmsh_settings(write_gmsh_mesh(2, 1, {}, [&] {
    const std::array p{geo::addPoint(0, 0, 0), geo::addPoint(width, 0, 0), geo::addPoint(width, height, 0),
                       geo::addPoint(0, height, 0)};
    const std::vector sides{geo::addLine(p[0], p[1]), geo::addLine(p[1], p[2]), geo::addLine(p[2], p[3]),
                            geo::addLine(p[3], p[0])};
    divide_alike(sides[0], sides[2], width, cell_size);
    divide_alike(sides[1], sides[3], height, cell_size);
    const int surface = add_surface(sides, elements, cell_size);
    geo::synchronize();
    for (unsigned i = 0; i < 4; ++i)
      name_group(1, {sides[i]}, std::array{"bottom", "right", "top", "left"}[i]);
    name_group(2, {surface}, "gas");
  }));
}

std::string gmsh_tetrahedra(double cell_size, unsigned order) {
  return gmsh_settings(write_gmsh_mesh(3, order, {}, [&] {
    const int cube = gmsh::model::occ::addBox(0, 0, 0, 1, 1, 1); // its surfaces are in the order of a box's
    gmsh::model::occ::synchronize();
    gmsh::option::setNumber("Mesh.MeshSizeMin", cell_size);
    gmsh::option::setNumber("Mesh.MeshSizeMax", cell_size);
    for (int axis = 0; axis < 3; ++axis) {
      std::vector<double> shift{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
      shift[4 * axis + 3] = 1;
      gmsh::model::mesh::setPeriodic(2, {2 * axis + 2}, {2 * axis + 1}, shift);
    }
    for (int side = 0; side < 6; ++side)
      name_group(2, {side + 1}, std::array{"left", "right", "bottom", "top", "back", "front"}[side]);
    name_group(3, {cube}, "gas");
  }));
}

std::string gmsh_sector(unsigned dim, unsigned order, double degrees, double cell_size, Elements elements,
                        const MshFormat &format) {
  return gmsh_settings(write_gmsh_mesh(dim, order, format, [&] {
    const double c = std::cos(degrees * std::numbers::pi / 180),
                 s = std::sin(degrees * std::numbers::pi / 180);
    const int centre = geo::addPoint(0, 0, 0);
    const std::array p{geo::addPoint(1, 0, 0), geo::addPoint(2, 0, 0), geo::addPoint(2 * c, 2 * s, 0),
                       geo::addPoint(c, s, 0)};
    std::vector sides{geo::addLine(p[0], p[1]), geo::addCircleArc(p[1], centre, p[2]),
                      geo::addLine(p[2], p[3]), geo::addCircleArc(p[3], centre, p[0])};
    divide_alike(sides[0], sides[2], 1, cell_size);
    int region = add_surface(sides, elements, cell_size);
    if (dim == 3) {
      gmsh::vectorpair made; // the far end, the volume, then the sides
      geo::extrude({{2, region}}, 0, 0, 1, made, {2}, {}, true);
      sides = {made[2].second, made[3].second, made[4].second, made[5].second, region, made[0].second};
      region = made[1].second;
    }
    geo::synchronize();
    for (unsigned i = 0; i < sides.size(); ++i)
      name_group(static_cast<int>(dim) - 1, {sides[i]},
                 std::array{"start", "outer", "end", "inner", "back", "front"}[i]);
    name_group(static_cast<int>(dim), {region}, "gas");
  }));
}

} // namespace khamsin::testing
