#include <khamsin/internal/simulation/memory_estimate.h>

#include <khamsin/internal/base/basis.h>
#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/mesh/mesh_memory.h>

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
  if (settings.has_particles() && settings.is_two_way)
    n_fields += 3;
  const double on_faces = n_faces(settings.dim) / (settings.fluid.degree + 1.);
  if (settings.fluid.is_viscous)
    n_fields += on_faces;
  if (settings.fluid.shock_capturing == ShockCapturing::artificial_viscosity)
    n_fields += 1 + on_faces;
  if (settings.fluid.sources.has_any())
    n_fields += 1;
  return n_fields;
}

/// The single-precision blocks of the Jacobian and their inverses, and the fields of a typical solve.
double implicit_bytes_per_cell(const CaseSettings &settings) {
  const TimeSettings &time = settings.time;
  if ((time.bdf_order == 0 || settings.fluid.is_frozen) && time.steady.method != SteadyMethod::implicit_steps)
    return 0;
  const double n_line = settings.fluid.degree + 1, n_variables = n_conserved(settings.dim);
  const double n_face = std::pow(n_line, settings.dim - 1), size = n_face * n_line * n_variables;
  const double couplings =
      2 * settings.dim * n_face * (settings.dim + 1) * n_line * n_variables * n_variables;
  const double matrix = 8 * size * size + 4 * couplings;
  return (time.newton.preconditioner == PreconditionerKind::line_gauss_seidel ? 1 : 5) * matrix +
         8 * 40 * size;
}

double bytes_per_cell(const CaseSettings &settings, const CoarseMesh &mesh) {
  const unsigned dim = settings.dim;
  const double n_nodes = power(settings.fluid.degree + 1, dim);
  const double metric = 12. * (dim * dim + 1) * n_nodes + 24. * power(mesh.order + 1, dim);
  return bytes_per_refined_cell(dim) + 8. * n_conserved(dim) * n_nodes * count_fluid_fields(settings) +
         share_of_curved_cells(mesh) * metric + implicit_bytes_per_cell(settings);
}

double bytes_per_parcel(const CaseSettings &settings) {
  if (settings.time.staggering) // its columns, drives and paths, and the saved parcels
    return 850;
  const double n_past_columns = settings.time.bdf_order > 0 ? 8. * settings.time.bdf_order - 3 : 0;
  return (settings.is_two_way ? 450 : 260) + (settings.is_two_way ? 16 : 8) * n_past_columns;
}

} // namespace

MemoryEstimate::MemoryEstimate(const CaseSettings &settings, const CoarseMesh &mesh, int n_ranks)
    : without_parcels(program_bytes +
                      bytes_per_coarse_cell(mesh.dim, n_ranks) *
                          static_cast<double>(mesh.cell_vertices.size()) +
                      bytes_per_cell(settings, mesh) * count_cells(mesh) / n_ranks),
      per_parcel(bytes_per_parcel(settings) / n_ranks) {}

double n_parcels_to_inject(const CaseSettings &settings) {
  double n_parcels = 0;
  for (const InjectorSettings &injector : settings.injectors) {
    const double end = std::min(settings.time.end_time, injector.end_time.value_or(Range::unbounded));
    n_parcels += injector.parcels_per_second * std::max(end - injector.start_time, 0.);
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
