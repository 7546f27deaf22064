#include <khamsin/internal/mesh/sources/box_source.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/mesh/forest/topology.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

struct BoxSettings {
  Vector3 lower{};
  Vector3 upper{};
  BlockIndex cells{1, 1, 1};
  Vector3 grading{1, 1, 1};
  double perturbation = 0;
  Formula mapping;

  double n_cells() const { return static_cast<double>(cells[0]) * cells[1] * cells[2]; }
};

/// The vertices of the box before it is mapped.
class BoxLattice {
public:
  BoxLattice(const BoxSettings &box, unsigned dim) : dim(dim), cells(box.cells), points{1, 1, 1} {
    std::array<std::vector<double>, 3> planes;
    for (unsigned axis = 0; axis < dim; ++axis) {
      points[axis] = cells[axis] + 1;
      const double growth = std::pow(box.grading[axis], 1. / std::max(cells[axis] - 1, 1U));
      for (const double fraction : geometric_spacing(cells[axis], growth))
        planes[axis].push_back(std::lerp(box.lower[axis], box.upper[axis], fraction));
    }
    vertices.resize(std::size_t{points[0]} * points[1] * points[2]);
    for (std::uint32_t v = 0; v < vertices.size(); ++v) {
      const BlockIndex index = block_index(v, points);
      // Opposite boundaries draw the same numbers, so that they can be periodic.
      RandomStream random(0, "mesh perturbation", index[0] % cells[0], index[1] % cells[1],
                          index[2] % cells[2]);
      for (unsigned axis = 0; axis < dim; ++axis) {
        const double *plane = &planes[axis][index[axis]];
        vertices[v][axis] = *plane;
        if (box.perturbation > 0 && index[axis] % cells[axis] != 0)
          vertices[v][axis] +=
              box.perturbation * random.uniform(-1, 1) * std::min(plane[1] - plane[0], plane[0] - plane[-1]);
      }
    }
  }

  std::array<std::uint32_t, 8> vertices_of(CellIndex cell) const {
    const auto [i, j, k] = block_index(cell, cells);
    std::array<std::uint32_t, 8> indices{};
    for (unsigned v = 0; v < n_vertices(dim); ++v)
      indices[v] = i + (v & 1U) + points[0] * (j + ((v >> 1U) & 1U) + points[1] * (k + (v >> 2U)));
    return indices;
  }

  Vector3 position(CellIndex cell, const Vector3 &reference) const {
    const auto indices = vertices_of(cell);
    std::array<Vector3, 8> corners{};
    for (unsigned v = 0; v < n_vertices(dim); ++v)
      corners[v] = vertices[indices[v]];
    return multilinear_point(dim, corners, reference);
  }

  std::vector<Vector3> vertices;

private:
  unsigned dim;
  BlockIndex cells;
  BlockIndex points;
};

Vector3 mapped_box_point(const Formula &mapping, const Vector3 &point, unsigned dim) {
  if (!mapping)
    return point;
  const Vector3 image = mapping.vector(point);
  if (!std::isfinite(norm(image)))
    mapping.origin().fail(
        fmt::format("The formula has no finite value at {}. Make it valid in the whole box.",
                    describe_point(point, dim)));
  return image;
}

// Every rank holds all coarse cells, so a large uniform box is cheaper as a small one refined.
void trade_cells_for_refinements(BoxSettings &box, MeshSettings &mesh) {
  constexpr double few_cells = 4096;
  if (box.mapping || box.perturbation > 0 || norm(box.grading - Vector3{1, 1, 1}) > 0)
    return;
  const auto is_even = [](std::uint32_t count) { return count % 2 == 0; };
  while (box.n_cells() > few_cells && std::all_of(box.cells.begin(), box.cells.begin() + mesh.dim, is_even)) {
    for (unsigned axis = 0; axis < mesh.dim; ++axis)
      box.cells[axis] /= 2;
    ++mesh.refinements;
  }
}

CoarseMesh make_box(BoxSettings box, MeshSettings settings, const Communicator &communicator,
                    unsigned fluid_degree) {
  trade_cells_for_refinements(box, settings);
  settings.check_size(box.n_cells(), communicator);
  CoarseMesh mesh = settings.empty_mesh(fluid_degree);
  if (!box.mapping)
    mesh.order = 1;

  const auto lattice = std::make_shared<const BoxLattice>(box, mesh.dim);
  mesh.vertices = lattice->vertices;
  for (Vector3 &vertex : mesh.vertices)
    vertex = mapped_box_point(box.mapping, vertex, mesh.dim);
  mesh.cell_vertices.resize(static_cast<std::size_t>(box.n_cells()));
  for (CellIndex cell = 0; cell < mesh.cell_vertices.size(); ++cell)
    mesh.cell_vertices[cell] = lattice->vertices_of(cell);
  mesh.position = [lattice, mapping = box.mapping, dim = mesh.dim](CellIndex cell, const Vector3 &reference) {
    return mapped_box_point(mapping, lattice->position(cell, reference), dim);
  };

  connect_faces(mesh);
  name_boundaries(mesh, {"left", "right", "bottom", "top", "back", "front"},
                  [](CellFace side) { return side.face; });
  join_periodic_boundaries(mesh, settings.periodic);
  return mesh;
}

BoxSettings read_box_settings(const Section &section, const MeshSettings &settings) {
  const unsigned dim = settings.dim;
  BoxSettings box;
  box.lower =
      section.vector("Lower corner", dim, "Box: the corner of least coordinates, in m. Default: all 0.")
          .value_or(Vector3{});
  box.upper = section.vector("Upper corner", dim, "Box: the opposite corner, in m. Default: all 1.")
                  .value_or(Vector3{1, 1, 1});
  const std::vector<double> grading =
      section.numbers("Grading", std::vector(dim, 1.), dim, dim, Range::between(1e-9, 1e9),
                      "Box: for each axis, the width of the last cell over that of the first.");
  box.perturbation = section.number("Perturbation", 0, Range::between(0, 0.45),
                                    "Box: the largest random displacement of a vertex along each axis, as a "
                                    "fraction of the cell width. Boundaries stay plane.");
  box.mapping = section.formula("Mapping", "", dim, dim,
                                "Box: the new position of the point x, y, z, in m; it curves the mesh.");
  if (box.mapping && box.mapping.depends_on("t"))
    section.reject("Mapping", "The mesh cannot move. Remove t from the formula.");

  if (settings.cells.size() == dim)
    std::copy(settings.cells.begin(), settings.cells.end(), box.cells.begin());
  else if (!settings.cells.empty())
    section.reject("Cells", fmt::format("A box in {0}D needs {0} numbers, one for each axis.", dim));
  for (unsigned axis = 0; axis < dim; ++axis) {
    box.grading[axis] = grading[axis];
    if (!(box.upper[axis] > box.lower[axis]))
      section.reject("Upper corner",
                     fmt::format("Its {} must be greater than that of Lower corner.", "xyz"[axis]));
  }
  return box;
}

} // namespace

MeshSource read_box_source(const Section &section, const MeshSettings &settings) {
  return [box = read_box_settings(section, settings), settings](const Communicator &communicator,
                                                                unsigned fluid_degree) {
    return make_box(box, settings, communicator, fluid_degree);
  };
}

} // namespace khamsin::internal
