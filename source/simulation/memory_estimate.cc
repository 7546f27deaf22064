#include <khamsin/internal/simulation/memory_estimate.h>

#include <khamsin/internal/base/basis.h>
#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/mesh/mesh_memory.h>
#include <khamsin/internal/particles/seeding/placement.h>

#include <fmt/core.h>

#include <algorithm>

// The figures are fits to peak_memory_mb in summary.json; tests/cases/test_limits.py holds them to it.
namespace khamsin::internal {
namespace {

constexpr double program_bytes = 190e6; // the libraries, and the buffers of the output

double count_cells(const CoarseMesh &mesh) {
  return std::ldexp(static_cast<double>(mesh.cell_vertices.size()),
                    static_cast<int>(mesh.dim * mesh.refinements));
}

/// Judged by a sample of the cells, and by one diagonal of each.
double share_of_curved_cells(const CoarseMesh &mesh) {
  const std::size_t n_cells = mesh.cell_vertices.size(), n_samples = std::min<std::size_t>(n_cells, 101);
  const Vector3 corner = reference_vertex(mesh.dim, 0);
  double n_curved = 0;
  for (std::size_t sample = 0; sample < n_samples; ++sample) {
    const auto cell = static_cast<CellIndex>(sample * n_cells / n_samples);
    const Vector3 first = mesh.position(cell, corner), last = mesh.position(cell, -corner);
    n_curved += norm(2. * mesh.position(cell, {}) - first - last) > 1e-9 * norm(last - first) ? 1 : 0;
  }
  return n_curved / static_cast<double>(n_samples);
}

/// How many copies of the conserved variables a run holds.
double count_fluid_fields(const CaseSettings &settings) {
  double n_fields = settings.time.scheme == RungeKuttaScheme::fourth_order ? 5 : 4;
  if (settings.time.steady.method != SteadyMethod::none)
    n_fields += 2;
  if (settings.has_particles() && settings.is_two_way)
    n_fields += settings.projection.diffusion_length > 0 ? 8 : 3;
  const double on_faces = n_faces(settings.dim) / (settings.fluid.degree + 1.);
  if (settings.fluid.is_viscous)
    n_fields += on_faces;
  if (settings.fluid.shock_capturing == ShockCapturing::artificial_viscosity)
    n_fields += 1 + on_faces;
  if (settings.fluid.sources.has_any())
    n_fields += 1;
  return n_fields;
}

/// The single-precision blocks of the Jacobian and their inverses, and the fields of the Krylov solver.
double implicit_bytes_per_cell(const CaseSettings &settings) {
  const TimeSettings &time = settings.time;
  if ((time.bdf_order == 0 || settings.fluid.is_frozen) && time.steady.method != SteadyMethod::implicit_steps)
    return 0;
  const double n_line = settings.fluid.degree + 1, n_variables = n_conserved(settings.dim);
  const double n_face = std::pow(n_line, settings.dim - 1), size = n_face * n_line * n_variables;
  const double couplings =
      2 * settings.dim * n_face * (settings.dim + 1) * n_line * n_variables * n_variables;
  const bool has_lines = time.newton.preconditioner == PreconditionerKind::line_gauss_seidel;
  const double matrix = 8 * size * size + (has_lines ? 4 : 34) * couplings; // else in sparse matrices
  // Two for each iteration, taken as they are used. The long steps to a steady state use them all.
  const double n_fields =
      time.steady.method == SteadyMethod::implicit_steps ? 2. * time.newton.krylov_limit : 40;
  return matrix + 8 * n_fields * size;
}

bool has_hard_spheres(const CaseSettings &settings) {
  return settings.has_particles() && settings.collisions.model == CollisionSettings::Model::hard_sphere;
}

/// Hard spheres and the near field each list every cell's neighbours. DSMC keeps one number for a cell.
double search_bytes_per_cell(const CaseSettings &settings) {
  const bool has_near_field = settings.has_particles() && settings.collisions.near_field.is_on();
  return (settings.dim == 2 ? 320. : 800.) *
         ((has_hard_spheres(settings) ? 1 : 0) + (has_near_field ? 1 : 0));
}

double bytes_per_cell(const CaseSettings &settings, const CoarseMesh &mesh) {
  const unsigned dim = settings.dim;
  const double n_nodes = power(settings.fluid.degree + 1, dim);
  const double metric = 12. * (dim * dim + 1) * n_nodes + 24. * power(mesh.order + 1, dim);
  return bytes_per_refined_cell(dim) + 8. * n_conserved(dim) * n_nodes * count_fluid_fields(settings) +
         share_of_curved_cells(mesh) * metric + implicit_bytes_per_cell(settings) +
         search_bytes_per_cell(settings);
}

double integrator_bytes_per_parcel(const CaseSettings &settings) {
  if (settings.time.staggering) // its columns, forcings and paths, and the saved parcels
    return 700;
  const double n_past_columns = settings.time.bdf_order == 3 ? 12 : 0;
  return (settings.is_two_way ? 450 : 280) + (settings.is_two_way ? 16 : 8) * n_past_columns;
}

double bytes_per_parcel(const CaseSettings &settings) {
  double bytes = integrator_bytes_per_parcel(settings);
  if (settings.forces.needs().spin)
    bytes += 90;
  if (settings.collisions.near_field.is_on())
    bytes += 170;
  if (has_hard_spheres(settings)) // the search, and a path of 1.1 kB for a tenth of the spheres
    bytes += 90 + 110;
  // That placement has a store and a search of its own, which are gone before the first step.
  const bool keeps_apart = std::any_of(settings.clouds.begin(), settings.clouds.end(),
                                       [](const auto &cloud) { return cloud.placement == non_overlapping; });
  return keeps_apart ? std::max(bytes, 540.) : bytes;
}

double bytes_of_coarse_mesh(const CoarseMesh &mesh, int n_ranks) {
  const double imported = mesh.element_numbers.empty() ? 0 : bytes_per_imported_cell(mesh.dim, mesh.order);
  return (bytes_per_coarse_cell(mesh.dim, n_ranks) + imported) *
         static_cast<double>(mesh.cell_vertices.size());
}

} // namespace

MemoryEstimate::MemoryEstimate(const CaseSettings &settings, const CoarseMesh &mesh, int n_ranks)
    : without_parcels(program_bytes + bytes_of_coarse_mesh(mesh, n_ranks) +
                      bytes_per_cell(settings, mesh) * count_cells(mesh) / n_ranks),
      per_parcel(bytes_per_parcel(settings) / n_ranks) {}

double n_parcels_to_inject(const CaseSettings &settings, double time) {
  double n_parcels = 0;
  for (const InjectorSettings &injector : settings.injectors) {
    const double end = std::min(settings.time.end_time, injector.end_time.value_or(Range::unbounded));
    n_parcels += injector.parcels_per_second * std::max(end - std::max(injector.start_time, time), 0.);
  }
  return n_parcels;
}

void require_room_for_parcels(double n_parcels, const CaseSettings &settings, const CoarseMesh &mesh,
                              const Communicator &ranks, const Origin &origin) {
  const std::string cells =
      fmt::format("{:.0f} cells of degree {} need", count_cells(mesh), settings.fluid.degree);
  MemoryRoom(ranks).require(
      MemoryEstimate(settings, mesh, ranks.size()).with_parcels(n_parcels),
      n_parcels > 0 ? fmt::format("{:.3g} parcels and {}", n_parcels, cells) : cells,
      n_parcels > 0
          ? "Ask for fewer parcels, each of which then stands for more particles, or use more machines."
          : "Use fewer cells, a lower Fluid/Degree or more machines.",
      origin);
}

void require_room_for_adapted_mesh(double n_cells, double n_parcels, const CaseSettings &settings,
                                   const CoarseMesh &mesh, const Communicator &ranks) {
  const double bytes = MemoryEstimate(settings, mesh, ranks.size()).with_parcels(n_parcels) +
                       bytes_per_cell(settings, mesh) * (n_cells - count_cells(mesh)) / ranks.size();
  MemoryRoom(ranks).require(bytes, fmt::format("The adapted mesh, with {:.0f} cells, needs", n_cells),
                            "Set Mesh/Adaptation/Most cells, lower its Levels, or use more machines.",
                            mesh.origin);
}

CoarseMesh if_case_fits(CoarseMesh mesh, const CaseSettings &settings, const Communicator &ranks) {
  require_room_for_parcels(0, settings, mesh, ranks, mesh.origin);
  double n_parcels = 0;
  for (const CloudSettings &cloud : settings.clouds)
    if (cloud.parcels) {
      n_parcels += static_cast<double>(*cloud.parcels);
      require_room_for_parcels(n_parcels, settings, mesh, ranks, cloud.parcels_origin);
    }
  return mesh;
}

} // namespace khamsin::internal
