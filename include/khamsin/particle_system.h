#pragma once

/// \file
/// Khamsin's particles for another deal.II solver.

#include <khamsin/errors.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/particles/particle_handler.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace khamsin {

/// What the host program chooses beside the .prm.
struct ParticleSystemOptions {
  /// The fluid's velocity is in this and the next dim - 1 components of the finite element.
  unsigned first_velocity_component = 0;
  /// Settings that win over the file's, such as "Collisions/Model = none".
  std::vector<std::string> overrides;
};

/// Where a parcel's state lies among the properties of a deal.II particle.
namespace particle_properties {
inline constexpr unsigned velocity = 0;    ///< three components, in 2D too
inline constexpr unsigned diameter = 3;    ///< in m
inline constexpr unsigned temperature = 4; ///< in K
inline constexpr unsigned weight = 5;      ///< the number of particles in the parcel
/// Counts the subsections Cloud, then Injector, then Material, from 0.
inline constexpr unsigned material = 6;
inline constexpr unsigned z = 7;    ///< across the slab of a 2D run; ignored in 3D
inline constexpr unsigned spin = 8; ///< three components; ignored unless the case's models use spin
/// A ParticleHandler needs at least this many.
inline constexpr unsigned count = 11;
} // namespace particle_properties

/// Sums over all ranks.
struct ParticleCounts {
  std::uint64_t present = 0; ///< parcels
  std::uint64_t exited = 0;  ///< since the start, as are the next two
  std::uint64_t deposited = 0;
  std::uint64_t collisions = 0;
};

/// Khamsin's particles in a fluid that another deal.II program computes: drag, tracking, walls, collisions,
/// and the smoothed force on the fluid.
///
/// The mesh is of quadrilaterals or hexahedra, serial or distributed, and must not change while the system
/// lives. It may have hanging nodes, if cells that touch differ by one level at most. Its periodic pairs hold
/// for the parcels too.
///
/// Parcels stay on the rank that owns their cell. All functions are collective
/// but time() and add_force_to(), and throw the same InputError or RunError on every rank. MPI must have been
/// started.
template <int dim>
class ParticleSystem {
public:
  /// `parameters` is a .prm with the particles' part of a case; boundaries are named by their ids. The clouds
  /// are seeded. The DoFHandler must outlive the system.
  ParticleSystem(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                 const std::filesystem::path &parameters, const ParticleSystemOptions &options = {});
  ~ParticleSystem();

  /// Moves the parcels by one step, in a fluid that goes from `at_start` to `at_end`; these may be the same.
  /// The vectors must have the ghost entries of the locally owned cells.
  template <typename Vector>
  void advance(const Vector &at_start, const Vector &at_end, double step) {
    at_start.extract_subvector_to(indices, start_values);
    at_end.extract_subvector_to(indices, end_values);
    advance_in_extracted_fluid(step);
  }

  /// Adds the integral of f . phi_i to each entry i, where f is the force per unit volume that the particles
  /// exerted on the fluid, as a mean over the last step. `constraints` is an AffineConstraints. Compress the
  /// vector afterwards. With `Coupling/Mode = one-way`, f is zero.
  template <typename Vector, typename Constraints>
  void add_force_to(Vector &right_hand_side, const Constraints &constraints) const {
    constraints.distribute_local_to_global(force_values, indices, right_hand_side);
  }

  /// Replaces the particles of `handler`, which is on the same triangulation, with the parcels.
  void export_to(dealii::Particles::ParticleHandler<dim> &handler) const;
  /// Replaces the parcels with the particles of `handler`, which are sorted into their cells and have
  /// distinct ids. If a particle is refused, the parcels stay as they were.
  void import_from(const dealii::Particles::ParticleHandler<dim> &handler);

  /// The sum of the steps so far.
  double time() const;
  /// The parcels and collisions of all ranks.
  ParticleCounts counts() const;

private:
  void advance_in_extracted_fluid(double step);

  struct Implementation;
  std::unique_ptr<Implementation> implementation;
  std::vector<dealii::types::global_dof_index> indices; ///< of the velocity, cell after cell
  std::vector<double> start_values, end_values, force_values;
};

} // namespace khamsin
