#pragma once

#include <khamsin/internal/coupling/known_rescaling.h>
#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Numbers of cells in the whole mesh, for the run's report. The first three are zero for the delta kernel.
struct ProjectionCounts {
  std::uint64_t not_rescaled = 0;
  std::uint64_t polynomial = 0;
  std::uint64_t exact = 0; ///< with Rescaling::polynomial, at jumps in level or where no fit will do
  std::uint64_t diffusion_limited = 0; ///< too thin for the full diffusion length
};

/// Spreads what parcels give to the fluid over the nodes near them (Ching & Ihme 2021, section 3).
class Projector {
public:
  /// Collective, and cheap: a cell is prepared when parcels first come to it. `is_symmetry_boundary` follows
  /// CoarseMesh::boundary_names.
  Projector(const DgSpace &space, const ProjectionSettings &settings,
            const std::vector<bool> &is_symmetry_boundary, const KnownRescaling *inherited = nullptr);
  ~Projector();

  /// Arrays for each parcel's totals, in the store's order: dim components of a vector, then one or two
  /// scalars. They have a whole SIMD batch of room past `n_parcels`; project() leaves them as they are.
  std::array<double *, 5> strengths(std::size_t n_parcels);

  /// Collective. Replaces `density`, which has dim + 2 components, with the first `n_components` (dim + 1 or
  /// dim + 2) strengths per unit volume. The parcels must be grouped, with their reference coordinates set.
  void project(const ParticleStore &parcels, unsigned n_components, SparseNodalField &density);
  /// The same for strengths that lie elsewhere.
  void project(const ParticleStore &parcels, const std::array<double *, 5> &values, unsigned n_components,
               SparseNodalField &density);

  /// The first call is collective and prepares every cell, so it is for the report at the start.
  const ProjectionCounts &counts() const;
  /// Whether the kernel may be the delta.
  bool has_point_sources() const;
  KnownRescaling known_rescaling() const;

  /// H at a point of an owned cell: the kernel covers its centre + H s for |s| < 1. Zero for the delta
  /// kernel.
  Matrix3 kernel_axes(CellIndex cell, const Vector3 &reference) const;
  /// From a parcel to its kernel's centre; zero but next to a jump in level.
  Vector3 kernel_drift(CellIndex cell, const Vector3 &reference) const;
  /// K at points of an owned cell; ask for many at once. It is 1 where the delta takes over.
  std::vector<double> rescaling_factors(CellIndex cell, std::span<const Vector3> references) const;
  /// The share of a scalar strength that reaches the fluid, ideally 1, for smooth kernels at such points.
  std::vector<double> rescaled_integrals(CellIndex cell, std::span<const Vector3> references) const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin::internal
