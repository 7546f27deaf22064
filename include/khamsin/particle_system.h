#pragma once

/// \file
/// Khamsin's particles for another deal.II solver.

#include <khamsin/errors.h>
#include <khamsin/particle_properties.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/particles/particle_handler.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace khamsin {

/// What the host program chooses beside the .prm.
struct ParticleSystemOptions {
  /// The fluid's velocity is in this and the next dim - 1 components of the finite element.
  unsigned first_velocity_component = 0;
  /// Settings that win over the file's, such as "Collisions/Model = none".
  std::vector<std::string> overrides{};
  /// What a parallel::distributed::Triangulation is told by its signal `weight`, on top of the host's own
  /// weights: so much for each cell, and so much for each parcel in it. With two zeros it is told nothing.
  unsigned cell_weight = 1000;
  unsigned parcel_weight = 10;
};

/// Sums over all ranks.
struct ParticleCounts {
  std::uint64_t present = 0; ///< parcels
  std::uint64_t exited = 0;  ///< since the start, as are the next two
  std::uint64_t deposited = 0;
  std::uint64_t collisions = 0;
};

/// What the host may give besides the velocity. No equation of state links them.
enum class FluidField {
  density,     ///< in kg/m^3
  temperature, ///< in K
  pressure     ///< in Pa, from any zero. Only its gradient acts, by `Particles/Pressure gradient force`
};

/// A copy of another rank's parcel, or a periodic image of any parcel.
template <int dim>
struct GhostParcel {
  std::uint64_t id = 0;
  dealii::Point<dim> location; ///< of an image, beyond the periodic face; its velocity and spin turn with it
  std::array<double, particle_properties::count> properties{};
};

namespace internal {

using DofIndices = std::vector<dealii::types::global_dof_index>;

/// Any of deal.II's vectors, to read from.
struct SourceVector {
  template <typename Vector>
  explicit SourceVector(const Vector &vector)
      : address(&vector), size(vector.size()), lacks_ghosts(has_only_a_part(vector, 0)),
        extract([&vector](const DofIndices &indices, std::vector<double> &values) {
          vector.extract_subvector_to(indices, values);
        }) {}

  template <typename Vector>
  static auto has_only_a_part(const Vector &vector, int /*preferred*/)
      -> decltype(vector.has_ghost_elements()) {
    return !vector.has_ghost_elements() && vector.locally_owned_elements().n_elements() < vector.size();
  }
  template <typename Vector>
  static bool has_only_a_part(const Vector & /*vector*/, long /*otherwise*/) {
    return false;
  }

  const void *address;
  std::uint64_t size;
  bool lacks_ghosts;
  std::function<void(const DofIndices &, std::vector<double> &)> extract;
};

/// Likewise, to add to.
struct TargetVector {
  template <typename Vector, typename Constraints>
  TargetVector(Vector &vector, const Constraints &constraints)
      : size(vector.size()), add([&](const DofIndices &indices, const std::vector<double> &values) {
          constraints.distribute_local_to_global(values, indices, vector);
        }) {}

  std::uint64_t size;
  std::function<void(const DofIndices &, const std::vector<double> &)> add;
};

} // namespace internal

/// Khamsin's particles in a fluid that another deal.II program computes: drag, heat, tracking, walls,
/// collisions, and the smoothed force and heat that the fluid gets back.
///
/// The mesh is of quadrilaterals or hexahedra, serial or distributed. It may have hanging nodes, if cells
/// that touch differ by one level at most. Its periodic pairs hold for the parcels too. The system follows
/// when the mesh is refined, coarsened, repartitioned or moved and when the unknowns are renumbered, and
/// keeps its time, ids, injectors and last exchange. Call distribute_dofs() before using it on a changed
/// mesh.
///
/// Parcels stay on the rank that owns their cell. All functions are collective but time(), and add_force_to()
/// on an unchanged mesh. They throw the same InputError or RunError on every rank. MPI must have been
/// started.
template <int dim>
class ParticleSystem {
public:
  /// `parameters` is a .prm with the particles' part of a case; boundaries are named by their ids. The clouds
  /// are seeded. The DoFHandler must outlive the system. So must a MappingQCache if the mesh is to change;
  /// other mappings are cloned.
  ParticleSystem(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                 const std::filesystem::path &parameters, const ParticleSystemOptions &options = {});
  ~ParticleSystem();

  /// Moves the parcels by one step, in a fluid that goes from `at_start` to `at_end`; these may be the same.
  /// The vectors must have the ghost entries of the locally owned cells.
  template <typename Vector>
  void advance(const Vector &at_start, const Vector &at_end, double step) {
    advance_in(internal::SourceVector(at_start), internal::SourceVector(at_end), step);
  }

  /// Copies a field for the next step, in place of that of `Initial state`. It is a component of any
  /// DoFHandler on the same triangulation. Later steps keep `at_end`, but after a change of the mesh and
  /// after load() it must be set again.
  template <typename Vector>
  void set_field(FluidField field, const dealii::DoFHandler<dim> &dof_handler, const Vector &at_start,
                 const Vector &at_end, unsigned component = 0) {
    take_field(field, dof_handler, component, internal::SourceVector(at_start),
               internal::SourceVector(at_end));
  }

  /// Adds the integral of f . phi_i to each entry i, where f is the force per unit volume that the particles
  /// exerted on the fluid, as a mean over the last step. `constraints` is an AffineConstraints. Compress the
  /// vector afterwards. With `Coupling/Mode = one-way`, f is zero.
  template <typename Vector, typename Constraints>
  void add_force_to(Vector &right_hand_side, const Constraints &constraints) const {
    give_force({right_hand_side, constraints});
  }

  /// The same for the heat that the fluid got, in W/m^3, with the kinetic energy that drag has dissipated.
  /// The phi_i are those of a component of any DoFHandler on the same triangulation.
  template <typename Vector, typename Constraints>
  void add_heat_to(Vector &right_hand_side, const Constraints &constraints,
                   const dealii::DoFHandler<dim> &dof_handler, unsigned component = 0) const {
    give_heat({right_hand_side, constraints}, dof_handler, component);
  }

  /// The same for the share of the volume that the particles fill now, in one-way coupling too.
  template <typename Vector, typename Constraints>
  void add_volume_fraction_to(Vector &right_hand_side, const Constraints &constraints,
                              const dealii::DoFHandler<dim> &dof_handler, unsigned component = 0) const {
    give_volume_fraction({right_hand_side, constraints}, dof_handler, component);
  }

  /// Replaces the particles of `handler`, which is on the same triangulation, with the parcels.
  void export_to(dealii::Particles::ParticleHandler<dim> &handler) const;
  /// Replaces the parcels with the particles of `handler`, which are sorted into their cells and have
  /// distinct ids. If a particle is refused, the parcels stay as they were. Injectors pass over these ids.
  void import_from(const dealii::Particles::ParticleHandler<dim> &handler);

  /// All other ranks' parcels and periodic images within `distance` of a locally owned cell, and some that
  /// are a little further. The distance is the same on all ranks, and may span many cells.
  std::vector<GhostParcel<dim>> ghosts_within(double distance) const;

  /// Writes all that the system remembers into one file, which has its name only once it is whole.
  void save(const std::filesystem::path &file) const;
  /// Goes on from such a file, on any number of ranks, once the triangulation has been loaded. If the file is
  /// refused, the system stays as it was.
  void load(const std::filesystem::path &file);

  /// The sum of the steps so far.
  double time() const;
  /// The parcels and collisions of all ranks.
  ParticleCounts counts() const;

private:
  void advance_in(const internal::SourceVector &at_start, const internal::SourceVector &at_end, double step);
  void take_field(FluidField field, const dealii::DoFHandler<dim> &dof_handler, unsigned component,
                  const internal::SourceVector &at_start, const internal::SourceVector &at_end);
  void give_force(const internal::TargetVector &target) const;
  void give_heat(const internal::TargetVector &target, const dealii::DoFHandler<dim> &dof_handler,
                 unsigned component) const;
  void give_volume_fraction(const internal::TargetVector &target, const dealii::DoFHandler<dim> &dof_handler,
                            unsigned component) const;

  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin
