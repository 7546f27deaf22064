#include <khamsin/internal/simulation/boundary_report.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/geometry/face_area.h>
#include <khamsin/internal/mesh/mesh.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

std::string describe_condition(const BoundarySettings &settings, const std::string &name) {
  using Action = ParticleBoundary::Action;
  const Action action = settings.particles.action;
  std::string text = boundary_type_name(settings.fluid.type);
  if (action == Action::stick)
    text += ", particles stick";
  else if (settings.fluid.is_solid() == (action == Action::exit))
    text += action == Action::exit ? ", particles exit" : ", particles rebound";
  return folded(settings.name) == folded(name) ? text : text + " (by Boundary default)";
}

/// Over all ranks.
struct BoundaryAreas {
  explicit BoundaryAreas(const Mesh &mesh)
      : whole(mesh.coarse().boundary_names.size()), thin(whole),
        periodic(mesh.coarse().periodic_names.size()) {
    const Quadrature rule = gauss(2 * mesh.coarse().order + 2);
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned f = 0; f < n_faces(mesh.dim()); ++f) {
        const Face &face = mesh.face(cell, f);
        if (!face.at_boundary() && face.transform == 0)
          continue;
        const double area = mesh.depth() * face_area(mesh.geometry(cell), mesh.dim(), f, rule);
        (face.at_boundary() ? whole[face.boundary] : periodic[face.transform - 1]) += area;
        if (face.is_thin_wall)
          thin[face.boundary] += area;
      }
    for (std::vector<double> *areas : {&whole, &thin, &periodic})
      mesh.communicator().sum_each(*areas);
  }

  std::vector<double> whole, thin, periodic;
};

} // namespace

std::string describe_boundaries(const Mesh &mesh, const std::vector<BoundarySettings> &matched) {
  const std::vector<std::string> &names = mesh.coarse().boundary_names,
                                 &periodic = mesh.coarse().periodic_names;
  const BoundaryAreas areas(mesh);
  std::string text;
  for (std::size_t b = 0; b < names.size(); ++b) {
    text += fmt::format("Boundary:  {}, {:.6g} m^2, {}", names[b], areas.whole[b],
                        describe_condition(matched[b], names[b]));
    if (areas.thin[b] > 0)
      text += fmt::format("; {:.6g} m^2 are the two sides of a thin wall", areas.thin[b]);
    text += '\n';
  }
  for (std::size_t b = 0; b < periodic.size(); ++b)
    text += fmt::format("Boundary:  {}, {:.6g} m^2, periodic with {}\n", periodic[b], areas.periodic[b],
                        periodic[b ^ 1U]);
  return text;
}

} // namespace khamsin::internal
