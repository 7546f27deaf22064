#include <khamsin/internal/mesh/sources/body_mesh.h>

#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <map>
#include <numbers>

// The wall is a square or cube projected on the body with equal angles (Ronchi et al. 1996, J. Comput. Phys.
// 124), which has no pole. Reference axis 1 leads away from the wall.

namespace khamsin::internal {
namespace {

/// A unit square on the cube, or a unit segment on the square, whose side has wall_cells units.
struct WallTile {
  Vector3 centre;
  Vector3 first_axis;
  Vector3 last_axis; ///< zero on a cylinder

  Vector3 point(const Vector3 &reference) const {
    return centre + 0.5 * reference[0] * first_axis + 0.5 * reference[2] * last_axis;
  }
};

std::vector<WallTile> tile_wall(const BodySettings &settings) {
  const bool is_sphere = settings.body == Body::sphere;
  const unsigned n = settings.wall_cells;
  const Matrix3 unit = Matrix3::identity();
  std::vector<WallTile> tiles;
  for (unsigned side = 0; side < n_faces(is_sphere ? 3 : 2); ++side) {
    const Vector3 outward = face_sign(side) * unit[face_axis(side)];
    // On the cube both axes then point up a coordinate, so that neighbours agree on their edges.
    const Vector3 across = unit[is_sphere ? (face_axis(side) + 2 - face_side(side)) % 3 : 2];
    WallTile tile{{}, cross(outward, across), is_sphere ? across : Vector3{}};
    for (unsigned j = 0; j < (is_sphere ? n : 1); ++j)
      for (unsigned i = 0; i < n; ++i) {
        tile.centre =
            0.5 * n * outward + (i + 0.5 - 0.5 * n) * tile.first_axis + (j + 0.5 - 0.5 * n) * tile.last_axis;
        const bool is_cut =
            (settings.part != BodySettings::Part::whole && tile.centre[0] > 0) ||
            (settings.part == BodySettings::Part::quarter && (tile.centre[1] < 0 || tile.centre[2] < 0));
        if (!is_cut)
          tiles.push_back(tile);
      }
  }
  return tiles;
}

/// Cells are numbered by layer, then tile, then along the span.
class BodyLayers {
public:
  BodyLayers(const BodySettings &settings, unsigned dim)
      : settings(settings), is_extruded(settings.body == Body::cylinder && dim == 3),
        tiles(tile_wall(settings)), heights(geometric_spacing(settings.layers, settings.growth)),
        counts{settings.layers, static_cast<std::uint32_t>(tiles.size()), settings.span_cells} {}

  Vector3 position(CellIndex cell, const Vector3 &reference) const {
    const auto [layer, tile, slice] = block_index(cell, counts);
    Vector3 direction = tiles[tile].point(reference);
    for (unsigned i = 0; i < 3; ++i)
      direction[i] = std::tan(0.5 * std::numbers::pi * direction[i] / settings.wall_cells);
    direction = direction / norm(direction);
    const double height = std::lerp(heights[layer], heights[layer + 1], (1 + reference[1]) / 2);
    Vector3 point = std::lerp(settings.radius, outer_radius(direction[0]), height) * direction;
    if (is_extruded)
      point[2] = settings.span * ((slice + (1 + reference[2]) / 2) / settings.span_cells - 0.5);
    return point;
  }

  /// Whole numbers that are the same for all cells at a vertex.
  std::array<double, 5> vertex_key(CellIndex cell, const Vector3 &reference) const {
    const auto [layer, tile, slice] = block_index(cell, counts);
    const Vector3 point = tiles[tile].point(reference);
    return {point[0], point[1], point[2], 2 * layer + reference[1],
            is_extruded ? 2 * slice + reference[2] : 0};
  }

  static std::vector<std::string> boundary_names() {
    return {"wall", "inflow", "outflow", "symmetry", "back", "front"};
  }
  std::size_t boundary(CellFace side) const {
    enum : std::size_t { wall, inflow, outflow, symmetry, back };
    const WallTile &tile = tiles[block_index(side.cell, counts)[1]];
    if (face_axis(side.face) == 1)
      return face_side(side.face) == 0 ? wall : (tile.centre[0] < 0 ? inflow : outflow);
    if (face_axis(side.face) == 2 && is_extruded)
      return back + face_side(side.face);
    Vector3 middle{};
    middle[face_axis(side.face)] = face_sign(side.face);
    return tile.point(middle)[0] == 0 ? outflow : symmetry;
  }

private:
  // A conic with its focus at the origin: close to a bow shock, and a circle if the distances are equal.
  double outer_radius(double cosine) const {
    const double on_axis = settings.radius + (cosine < 0 ? settings.upstream : settings.downstream);
    return 1 / std::lerp(1 / (settings.radius + settings.lateral), 1 / on_axis, std::abs(cosine));
  }

  BodySettings settings;
  bool is_extruded;
  std::vector<WallTile> tiles;
  std::vector<double> heights;
  BlockIndex counts;
};

} // namespace

double BodySettings::n_cells() const {
  const double n = wall_cells;
  const double in_forebody = body == Body::sphere ? 3 * n * n : 2 * n;
  const double share =
      part == Part::whole ? 2 : (part == Part::forebody ? 1 : (body == Body::sphere ? 0.25 : 0.5));
  return in_forebody * share * layers * span_cells;
}

void add_cells_around_body(CoarseMesh &mesh, const BodySettings &settings) {
  const BodyLayers layers(settings, mesh.dim);
  std::map<std::array<double, 5>, std::uint32_t> vertex_of_key;
  mesh.cell_vertices.resize(static_cast<std::size_t>(settings.n_cells()));
  for (CellIndex cell = 0; cell < mesh.cell_vertices.size(); ++cell)
    for (unsigned v = 0; v < n_vertices(mesh.dim); ++v) {
      const Vector3 reference = reference_vertex(mesh.dim, v);
      const auto [entry, is_new] =
          vertex_of_key.emplace(layers.vertex_key(cell, reference), mesh.vertices.size());
      if (is_new)
        mesh.vertices.push_back(layers.position(cell, reference));
      mesh.cell_vertices[cell][v] = entry->second;
    }
  mesh.position = [layers](CellIndex cell, const Vector3 &reference) {
    return layers.position(cell, reference);
  };
  connect_faces(mesh);
  name_boundaries(mesh, BodyLayers::boundary_names(), [&](CellFace side) { return layers.boundary(side); });
}

} // namespace khamsin::internal
