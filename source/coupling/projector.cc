#include <khamsin/internal/coupling/projector.h>

#include <khamsin/internal/coupling/smooth_projection.h>
#include <khamsin/internal/coupling/source_diffusion.h>

namespace khamsin::internal {

struct Projector::Implementation {
  Implementation(const DgSpace &space, const ProjectionSettings &settings,
                 const std::vector<bool> &is_symmetry_boundary)
      : dim(space.dim()), kernel(settings.kernel), planes(space.mesh(), is_symmetry_boundary),
        deposit(space, gauss(settings.n_quadrature_points())) {}

  /// Null for the delta kernel.
  SmoothProjection *prepared_for(CellIndex cell) const {
    if (smooth)
      smooth->prepare(cell);
    return smooth.get();
  }

  ProjectionCounts count_cells() const {
    const Mesh &mesh = planes.mesh();
    ProjectionCounts counts;
    for (CellIndex cell = 0; cell < mesh.n_owned_cells() && smooth; ++cell) {
      const Rescaling method = prepared_for(cell)->rescaling().method(cell);
      counts.not_rescaled += method == Rescaling::none ? 1 : 0;
      counts.polynomial += method == Rescaling::polynomial ? 1 : 0;
      counts.exact += method == Rescaling::exact ? 1 : 0;
    }
    counts.diffusion_limited = diffusion ? diffusion->n_limited_cells() : 0;
    for (auto *count : {&counts.not_rescaled, &counts.polynomial, &counts.exact, &counts.diffusion_limited})
      *count = mesh.communicator().sum(*count);
    return counts;
  }

  void project_as_points(const ProjectedParcels &sources) {
    for (std::size_t parcel = 0; parcel < sources.parcels.size();) {
      const CellIndex cell = sources.parcels.cell(parcel);
      for (; parcel < sources.parcels.end(cell); ++parcel)
        sources.deposit_as_point(parcel, deposit);
      deposit.finish_points(cell);
    }
  }

  unsigned dim;
  std::shared_ptr<const KernelShape> kernel;
  SymmetryPlanes planes;
  NodalDeposit deposit;
  std::unique_ptr<SmoothProjection> smooth; ///< null for the delta kernel
  std::unique_ptr<SourceDiffusion> diffusion;
  std::optional<ProjectionCounts> known_counts;
  std::array<std::vector<double>, most_strengths> strengths;
};

Projector::Projector(const DgSpace &space, const ProjectionSettings &settings,
                     const std::vector<bool> &is_symmetry_boundary, const KnownRescaling *inherited)
    : implementation(std::make_unique<Implementation>(space, settings, is_symmetry_boundary)) {
  SymmetryPlanes &planes = implementation->planes;
  if (std::isfinite(settings.kernel->delta_threshold()))
    implementation->smooth =
        std::make_unique<SmoothProjection>(planes, settings, implementation->deposit, inherited);
  if (settings.diffusion_length > 0)
    implementation->diffusion = std::make_unique<SourceDiffusion>(space, planes, settings.diffusion_length);
}

Projector::~Projector() = default;

std::array<double *, 5> Projector::strengths(std::size_t n_parcels) {
  std::array<double *, most_strengths> arrays{};
  for (unsigned c = 0; c < implementation->dim + 2; ++c) {
    std::vector<double> &values = implementation->strengths[c];
    values.resize(std::max(values.size(), n_parcels + simd_width));
    arrays[c] = values.data();
  }
  return arrays;
}

void Projector::project(const ParticleStore &parcels, unsigned n_components, SparseNodalField &density) {
  project(parcels, strengths(parcels.size()), n_components, density);
}

void Projector::project(const ParticleStore &parcels, const std::array<double *, 5> &values,
                        unsigned n_components, SparseNodalField &density) {
  const ProjectedParcels sources{parcels, values, n_components};
  density.clear();
  implementation->deposit.start(n_components, density);
  if (implementation->smooth)
    implementation->smooth->project(sources);
  else
    implementation->project_as_points(sources);
  if (implementation->diffusion)
    implementation->diffusion->apply(density);
}

const ProjectionCounts &Projector::counts() const {
  if (!implementation->known_counts)
    implementation->known_counts = implementation->count_cells();
  return *implementation->known_counts;
}

bool Projector::has_point_sources() const {
  return implementation->kernel->delta_threshold() > 0;
}

KnownRescaling Projector::known_rescaling() const {
  return implementation->smooth ? implementation->smooth->rescaling().known() : KnownRescaling{};
}

Matrix3 Projector::kernel_axes(CellIndex cell, const Vector3 &reference) const {
  if (!implementation->smooth)
    return {};
  Matrix3 axes = implementation->prepared_for(cell)->metric().at(cell, reference).first;
  if (implementation->dim == 2)
    axes[2] = {};
  return axes;
}

Vector3 Projector::kernel_drift(CellIndex cell, const Vector3 &reference) const {
  const SmoothProjection *smooth = implementation->prepared_for(cell);
  return smooth != nullptr ? smooth->metric().at(cell, reference).second : Vector3{};
}

std::vector<double> Projector::rescaling_factors(CellIndex cell, std::span<const Vector3> references) const {
  SmoothProjection *smooth = implementation->prepared_for(cell);
  const Rescaling method = smooth != nullptr ? smooth->rescaling().method(cell) : Rescaling::none;
  std::vector<double> factors(padded_to_simd(references.size()), 1.);
  if (method == Rescaling::polynomial) {
    for (std::size_t first = 0; first < references.size(); first += simd_width)
      store(&factors[first], smooth->rescaling().polynomial(cell, batch_of_points(references, first)));
  } else if (method == Rescaling::exact) {
    factors = smooth->integrals().at_points(cell, references);
    for (double &factor : factors)
      factor = factor > KernelIntegrals::negligible ? 1 / factor : 1;
  }
  factors.resize(references.size());
  return factors;
}

std::vector<double> Projector::rescaled_integrals(CellIndex cell, std::span<const Vector3> references) const {
  std::vector<double> shares = rescaling_factors(cell, references);
  if (SmoothProjection *smooth = implementation->smooth.get()) {
    const bool is_exact = smooth->rescaling().method(cell) == Rescaling::exact;
    const std::vector<double> integrals = smooth->integrals().at_points(cell, references);
    for (std::size_t i = 0; i < shares.size(); ++i)
      if (!is_exact || integrals[i] > KernelIntegrals::negligible)
        shares[i] *= integrals[i];
  }
  return shares;
}

} // namespace khamsin::internal
