#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/fluid/state_formulas.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/sources/file_groups.h>
#include <khamsin/internal/simulation/adaptation/buffer.h>
#include <khamsin/internal/simulation/adaptation/formula_search.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

void mark_by_formula(const FormulaSearch &search, const Mesh &mesh, Marks &marks) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    if (const Vector3 &centre = mesh.geometry(cell).centre(); std::isnan(search.at(centre)))
      fail_at(search.formula, "The formula has no value", centre, search.time);
    for (unsigned level = std::max({mesh.level(cell), marks.least[cell] + 1, 1U});
         level <= mesh.level(cell) + 1 &&
         search.finds_value_outside({-Range::unbounded, level - 0.5000001}, mesh, cell);
         ++level)
      marks.least[cell] = level;
  }
}

void mark_near_boundary(const NearBoundary &near, const Mesh &mesh, Marks &marks) {
  const unsigned boundary = find_boundary(near, mesh.coarse());
  const auto diameter = [&mesh](CellIndex cell) {
    const Matrix3 &axes = mesh.geometry(cell).axes();
    return 2 *
           std::hypot(norm(axes.column(0)), norm(axes.column(1)), mesh.dim() == 3 ? norm(axes.column(2)) : 0);
  };
  std::vector<Seed> faces;
  double widest = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      if (const Face &side = mesh.face(cell, face); side.at_boundary() && side.boundary == boundary) {
        Vector3 middle{};
        middle[face_axis(face)] = face_sign(face);
        auto [centre, axes] = mesh.geometry(cell).map(middle);
        for (Vector3 &row : axes.rows)
          row[face_axis(face)] = 0;
        faces.push_back({cell, 1, centre, axes});
        widest = std::max(widest, diameter(cell));
        Marks::raise(marks.least[cell], near.level);
      }
  if (near.distance == 0)
    return;
  const double reach = near.distance + mesh.communicator().max(widest);
  const std::vector<double> demands =
      spread_levels(mesh, faces, std::vector(mesh.n_owned_cells(), Reach{{}, reach}));
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const double distance = demands[cell] > 0 ? (2 - demands[cell]) * reach : Range::unbounded;
    if (distance < (1 - 1e-6) * near.distance)
      Marks::raise(marks.least[cell], near.level);
    else if (distance < near.distance + 0.25 * diameter(cell)) // the parent's distance is only about the same
      Marks::raise(marks.held[cell], near.level);
  }
}

} // namespace

unsigned find_boundary(const NearBoundary &near, const CoarseMesh &mesh) {
  for (unsigned b = 0; b < mesh.boundary_names.size(); ++b)
    if (folded(mesh.boundary_names[b]) == folded(near.boundary))
      return b;
  for (const std::string &name : mesh.periodic_names)
    if (folded(name) == folded(near.boundary))
      near.origin.fail("this boundary is periodic, and so no boundary of the fluid. Use 'Least level'.");
  near.origin.fail(fmt::format("the mesh has no boundary {}. {}", in_quotes(near.boundary),
                               explain_missing_boundary(mesh, near.boundary, mesh.boundary_names)));
}

void mark_least_levels(const AdaptationSettings &settings, const Mesh &mesh, const Outlook &outlook,
                       Marks &marks) {
  if (settings.least_level)
    mesh.communicator().collectively([&] {
      for (unsigned i = 0; i < outlook.n_times_of(settings.least_level); ++i)
        mark_by_formula({settings.least_level, 0, outlook.time(i), settings.levels}, mesh, marks);
    });
  for (const NearBoundary &near : settings.near_boundaries)
    mark_near_boundary(near, mesh, marks);
}

} // namespace khamsin::internal
