#pragma once

#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/input/parameter_file.h>
#include <support/meshes.h>

#include <algorithm>
#include <random>

namespace khamsin::internal {

using Amounts = std::array<double, 5>;

/// The bodies of the subsections "Mesh" and "Coupling", and the names of the symmetry boundaries.
struct ProjectionInput {
  unsigned dim;
  std::string mesh;
  std::string coupling = {};
  std::vector<std::string> symmetry = {};
  unsigned degree = 3;
  unsigned levels = 0; ///< of refinement at random

  ProjectionInput refined(unsigned n_levels) const {
    return {dim, mesh, coupling, symmetry, degree, n_levels};
  }
  std::unique_ptr<Mesh> make_mesh(const Communicator &ranks = Communicator()) const {
    return khamsin::testing::refine_at_random(khamsin::testing::make_mesh(dim, mesh, 3, ranks), levels);
  }
};

inline const std::string unrescaled = "set Rescaling = none\n";
inline const std::string exactly_rescaled = "set Rescaling = exact\n";
inline const std::string periodic_in_plane = "set Periodic = left : right, bottom : top\n";
inline const std::string periodic_in_space = "set Periodic = left : right, bottom : top, back : front\n";
inline const std::string sector_of_one_radian =
    "set Lower corner = 1, 0\nset Upper corner = 2, 1\nset Cells = 3, 4\n"
    "set Mapping = x * cos(y), x * sin(y)\nset Periodic = bottom : top\n";

inline double matrix_distance(const Matrix3 &a, const Matrix3 &b) {
  return norm(a[0] - b[0]) + norm(a[1] - b[1]) + norm(a[2] - b[2]);
}

inline bool has_hanging_faces(const Mesh &mesh) {
  bool found = false;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      found = found || mesh.face(cell, face).is_hanging();
  return mesh.communicator().any(found);
}

/// A projector with parcels that do not depend on the partition.
struct ProjectionCase {
  explicit ProjectionCase(const ProjectionInput &input, const Communicator &ranks = Communicator())
      : ProjectionCase(input, input.make_mesh(ranks)) {}
  ProjectionCase(const ProjectionInput &input, std::unique_ptr<Mesh> cells,
                 const KnownRescaling *inherited = nullptr)
      : dim(input.dim), mesh(std::move(cells)), space(*mesh, input.degree),
        projector(space, settings(input), symmetry_flags(input), inherited),
        parcels(mesh->n_owned_cells(), {{"dust", 1, 1}}), density(space, dim + 2) {}

  void add(CellIndex cell, const Vector3 &reference, const Amounts &strengths, double diameter = 1e-9) {
    const std::size_t parcel = parcels.append(strengths_by_id.size(), 0, cell);
    parcels.set(columns::reference, parcel, reference);
    parcels.set(columns::position, parcel, mesh->geometry(cell).position(reference));
    parcels[columns::diameter][parcel] = diameter;
    strengths_by_id.push_back(strengths);
  }

  std::vector<Vector3> random_points(CellIndex cell, std::size_t count) const {
    std::mt19937_64 generator(mesh->id(cell));
    std::uniform_real_distribution<double> uniform(-1, 1);
    std::vector<Vector3> points(count);
    for (Vector3 &point : points)
      point = {uniform(generator), uniform(generator), dim == 3 ? uniform(generator) : 0};
    return points;
  }

  void add_random(std::size_t per_cell, double diameter = 1e-9) {
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      for (const Vector3 &p : random_points(cell, per_cell))
        add(cell, p, {2 + p[0], 2 - p[1], 3 + p[0] * p[1], 2 + p[2], 1}, diameter);
  }

  const Amounts &strengths(std::size_t parcel) const { return strengths_by_id[parcels.id(parcel)]; }

  void project() { project(dim + 2); }
  void project(unsigned n_components) {
    parcels.regroup(ParticleStore::Lifetime::run);
    const auto arrays = projector.strengths(parcels.size());
    for (unsigned c = 0; c < n_components; ++c)
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        arrays[c][parcel] = strengths(parcel)[c];
    projector.project(parcels, n_components, density);
  }

  /// Of weight(position) times the density, over the active batches of all ranks.
  template <typename Weight>
  double moment(unsigned component, const Weight &weight) const {
    long double sum = 0;
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell) {
      const std::vector<Vector3> positions = space.node_positions(cell);
      for (unsigned node = 0; node < positions.size() && density.is_active[cell / simd_width] != 0; ++node)
        sum +=
            weight(positions[node]) * space.node_volume(cell, node) * density.values(cell, node, component);
    }
    return mesh->communicator().sum(static_cast<double>(sum));
  }
  double received(unsigned component) const {
    return moment(component, [](const Vector3 &) { return 1.; });
  }
  double given(unsigned component) const {
    long double sum = 0;
    for (const Amounts &strengths : strengths_by_id)
      sum += strengths[component];
    return mesh->communicator().sum(static_cast<double>(sum));
  }

  /// The largest |density - expected(cell, node, component)| over the largest |expected|, on all ranks.
  template <typename Expected>
  double distance_from(const Expected &expected) const {
    double worst = 0, scale = 0;
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
        for (unsigned c = 0; c < dim + 2; ++c) {
          const double value = expected(cell, node, c),
                       error = std::abs(density.values(cell, node, c) - value);
          worst = std::max(worst, std::isnan(error) ? Range::unbounded : error);
          scale = std::max(scale, std::abs(value));
        }
    return mesh->communicator().max(worst) / mesh->communicator().max(scale);
  }
  /// From a case that holds the same mesh, or all of it on this rank.
  double distance_from(const ProjectionCase &other) const {
    return distance_from([&](CellIndex cell, unsigned node, unsigned c) {
      return other.density.values(other.mesh->find(mesh->id(cell)), node, c);
    });
  }

  unsigned dim;
  std::unique_ptr<Mesh> mesh;
  DgSpace space;
  Projector projector;
  ParticleStore parcels;
  SparseNodalField density;
  std::vector<Amounts> strengths_by_id;

private:
  static ProjectionSettings settings(const ProjectionInput &input) {
    const auto file = ParameterFile::parse(input.coupling);
    ProjectionSettings result = read_projection_settings(file.root(), input.dim);
    file.finish();
    return result;
  }
  std::vector<bool> symmetry_flags(const ProjectionInput &input) const {
    std::vector<bool> flags;
    for (const std::string &name : mesh->coarse().boundary_names)
      flags.push_back(std::count(input.symmetry.begin(), input.symmetry.end(), name) != 0);
    return flags;
  }
};

} // namespace khamsin::internal
