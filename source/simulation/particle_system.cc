#include <khamsin/particle_system.h>

#include <khamsin/internal/output/checkpoint_file.h>
#include <khamsin/internal/simulation/host_components.h>
#include <khamsin/internal/simulation/host_handler.h>
#include <khamsin/internal/simulation/host_watch.h>
#include <khamsin/internal/simulation/hosted_particles.h>

namespace khamsin {

template <int dim>
struct ParticleSystem<dim>::Implementation {
  using Components = internal::HostComponents<dim>;
  using Source = internal::StateSource;
  enum class FieldState : std::uint8_t { initial, given, outdated };

  Implementation(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                 const std::filesystem::path &parameters, const ParticleSystemOptions &options)
      : velocity_dofs(dof_handler), first_component(options.first_velocity_component),
        triangulation(dof_handler.get_triangulation()), ranks(triangulation.get_communicator()),
        watch(triangulation, mapping), velocity_degree(checked_velocity_degree()),
        settings(internal::read_hosted_settings(parameters, options.overrides, dim, velocity_degree, ranks)) {
    set_up(nullptr, Source::same_trees);
    velocity();
    watch.give_weights(options.cell_weight, options.parcel_weight,
                       [this](const auto &places) { return particles->count_parcels_in(places); });
  }

  unsigned checked_velocity_degree() const {
    internal::check_host_element(velocity_dofs, first_component, dim);
    const dealii::FiniteElement<dim> &element = velocity_dofs.get_fe();
    return element.base_element(element.component_to_base_index(first_component).first).degree;
  }

  /// Changes nothing if it throws.
  void set_up(const internal::SavedState *saved, Source source) {
    const dealii::Mapping<dim> &mapping = watch.mapping();
    internal::HostCells<dim> host(
        triangulation, mapping,
        settings.mesh.order.value_or(internal::order_of_mapping(mapping, settings.common.fluid.degree)));
    if (source == Source::same_trees && (watch.has_new_trees() || is_flattened || host.is_flattened))
      source = Source::new_trees;
    particles = std::make_unique<internal::HostedParticles>(settings, host.described, ranks, saved, source);
    cells = std::move(host.iterators);
    is_flattened = host.is_flattened;
    is_on_later_mesh = is_on_later_mesh || watch.has_changed();
    known_components.clear();
    std::ranges::replace(fields, FieldState::given, FieldState::outdated);
    watch.acknowledge();
  }

  /// On the present mesh. Without `looks`, it communicates only if a signal has come.
  internal::HostedParticles &follow_mesh(bool looks = true) {
    if (looks ? watch.has_changed_or_moved() : watch.has_changed()) {
      const internal::StateInMemory saved(particles->datasets(), ranks);
      set_up(&saved, Source::same_trees);
    }
    return *particles;
  }

  /// With the present numbers of the unknowns. It communicates only at its first use on a mesh.
  Components &components(const dealii::DoFHandler<dim> &dof_handler, unsigned first, unsigned count) {
    internal::check_host_element(dof_handler, first, count);
    if (&dof_handler.get_triangulation() != &triangulation)
      throw InputError("The DoFHandler is on another triangulation than the ParticleSystem.");
    std::unique_ptr<Components> &known = known_components[{&dof_handler, first, count}];
    if (!known || !known->is_current())
      known =
          std::make_unique<Components>(dof_handler, first, count, cells, particles->space().nodes_per_line());
    known->read_indices();
    return *known;
  }

  Components &velocity() {
    if (checked_velocity_degree() != velocity_degree)
      throw InputError("The degree of the velocity's finite element has changed. Set Fluid/Degree, and carry "
                       "the particles to a new ParticleSystem by save() and load().");
    return components(velocity_dofs, first_component, dim);
  }

  /// A vector may have further entries, as long as they cannot be those of an earlier mesh.
  void check_size(std::uint64_t size, const dealii::DoFHandler<dim> &dof_handler) const {
    if (size < dof_handler.n_dofs() || (is_on_later_mesh && size > dof_handler.n_dofs()))
      throw InputError("The vector has " + std::to_string(size) + " entries, but its DoFHandler has " +
                       std::to_string(dof_handler.n_dofs()) + " unknowns.");
  }

  void read(Components &from, const dealii::DoFHandler<dim> &dof_handler,
            const internal::SourceVector &at_start, const internal::SourceVector &at_end,
            internal::StepValues &values) const {
    ranks.collectively([&] {
      check_size(at_start.size, dof_handler);
      check_size(at_end.size, dof_handler);
      from.interpolate(at_start, values.at_start);
      values.at_end.clear();
      if (at_end.address != at_start.address)
        from.interpolate(at_end, values.at_end);
    });
  }

  const std::vector<double> &exchange() const {
    if (particles->has_lost_exchange())
      throw InputError(
          "The force and heat of the last step cannot follow the particles to other coarse cells "
          "or through anisotropic refinement. Take them before that, or after the next step.");
    return particles->exchange();
  }

  const dealii::DoFHandler<dim> &velocity_dofs;
  unsigned first_component;
  const dealii::Triangulation<dim> &triangulation;
  internal::Communicator ranks;
  internal::HostWatch<dim> watch;
  unsigned velocity_degree;
  internal::HostedSettings settings;

  std::unique_ptr<internal::HostedParticles> particles; ///< on the mesh as it was last followed
  internal::HostCellList<dim> cells;
  bool is_flattened = false, is_on_later_mesh = false;
  std::map<std::tuple<const void *, unsigned, unsigned>, std::unique_ptr<Components>> known_components;
  std::array<FieldState, internal::hosted_field_names.size()> fields{};
  internal::StepValues nodal_velocity;
};

template <int dim>
ParticleSystem<dim>::ParticleSystem(const dealii::Mapping<dim> &mapping,
                                    const dealii::DoFHandler<dim> &dof_handler,
                                    const std::filesystem::path &parameters,
                                    const ParticleSystemOptions &options) {
  // One that is not distributed may have no triangulation either.
  internal::check_host_element(dof_handler, options.first_velocity_component, dim);
  implementation = std::make_unique<Implementation>(mapping, dof_handler, parameters, options);
}

template <int dim>
ParticleSystem<dim>::~ParticleSystem() = default;

template <int dim>
void ParticleSystem<dim>::advance_in(const internal::SourceVector &at_start,
                                     const internal::SourceVector &at_end, double step) {
  Implementation &self = *implementation;
  internal::HostedParticles &particles = self.follow_mesh();
  for (std::size_t field = 0; field < self.fields.size(); ++field)
    if (self.fields[field] == Implementation::FieldState::outdated)
      throw InputError(
          std::string("The fluid's ") + internal::hosted_field_names[field] +
          " was set before the mesh changed or the particles were loaded. Call set_field() again.");
  self.read(self.velocity(), self.velocity_dofs, at_start, at_end, self.nodal_velocity);
  particles.advance(self.nodal_velocity, step);
}

template <int dim>
void ParticleSystem<dim>::take_field(FluidField field, const dealii::DoFHandler<dim> &dof_handler,
                                     unsigned component, const internal::SourceVector &at_start,
                                     const internal::SourceVector &at_end) {
  Implementation &self = *implementation;
  if (field == FluidField::pressure && !self.settings.has_pressure_force)
    throw InputError("The fluid's pressure would have no effect. Set 'Particles/Pressure gradient force = "
                     "true'; the gas's other properties follow from its density and temperature.");
  internal::HostedParticles &particles = self.follow_mesh();
  internal::StepValues values;
  self.read(self.components(dof_handler, component, 1), dof_handler, at_start, at_end, values);
  particles.set_field(static_cast<internal::HostedField>(field), std::move(values));
  self.fields.at(static_cast<std::size_t>(field)) = Implementation::FieldState::given;
}

template <int dim>
void ParticleSystem<dim>::give_force(const internal::TargetVector &target) const {
  Implementation &self = *implementation;
  self.follow_mesh(false);
  typename Implementation::Components &velocity = self.velocity();
  self.check_size(target.size, self.velocity_dofs);
  velocity.integrate(self.exchange(), dim + 1, 0, target);
}

template <int dim>
void ParticleSystem<dim>::give_heat(const internal::TargetVector &target,
                                    const dealii::DoFHandler<dim> &dof_handler, unsigned component) const {
  Implementation &self = *implementation;
  self.follow_mesh();
  typename Implementation::Components &scalar = self.components(dof_handler, component, 1);
  self.check_size(target.size, dof_handler);
  scalar.integrate(self.exchange(), dim + 1, dim, target);
}

template <int dim>
void ParticleSystem<dim>::give_volume_fraction(const internal::TargetVector &target,
                                               const dealii::DoFHandler<dim> &dof_handler,
                                               unsigned component) const {
  Implementation &self = *implementation;
  internal::HostedParticles &particles = self.follow_mesh();
  typename Implementation::Components &scalar = self.components(dof_handler, component, 1);
  self.check_size(target.size, dof_handler);
  scalar.integrate(particles.nodal_volumes(), 1, 0, target);
}

template <int dim>
void ParticleSystem<dim>::export_to(dealii::Particles::ParticleHandler<dim> &handler) const {
  const internal::ParticleStore &store = implementation->follow_mesh().parcels();
  internal::export_parcels<dim>(store, implementation->cells, implementation->ranks, handler);
}

template <int dim>
void ParticleSystem<dim>::import_from(const dealii::Particles::ParticleHandler<dim> &handler) {
  internal::HostedParticles &particles = implementation->follow_mesh();
  std::vector<internal::HostedParcel> parcels =
      internal::parcels_of_handler<dim>(handler, implementation->triangulation, implementation->cells);
  particles.replace_parcels(parcels);
}

template <int dim>
std::vector<GhostParcel<dim>> ParticleSystem<dim>::ghosts_within(double distance) const {
  std::vector<GhostParcel<dim>> ghosts;
  for (const internal::HostedParcel &parcel : implementation->follow_mesh().ghosts_within(distance)) {
    GhostParcel<dim> &ghost = ghosts.emplace_back();
    ghost.id = parcel.id;
    for (unsigned axis = 0; axis < dim; ++axis)
      ghost.location[axis] = parcel.position[axis];
    internal::write_particle_properties(parcel, ghost.properties.data());
  }
  return ghosts;
}

template <int dim>
void ParticleSystem<dim>::save(const std::filesystem::path &file) const {
  internal::HostedParticles &particles = implementation->follow_mesh();
  internal::write_checkpoint(file, particles.time(), particles.datasets(), implementation->ranks);
}

template <int dim>
void ParticleSystem<dim>::load(const std::filesystem::path &file) {
  const std::string refusal = "Cannot load the particles from " + file.string();
  if (std::error_code ignored; implementation->ranks.any(!is_regular_file(file, ignored)))
    throw InputError(refusal + ": there is no such file.");
  try {
    const internal::CheckpointFile saved(file, implementation->ranks);
    implementation->set_up(&saved, internal::StateSource::file);
  } catch (const RunError &error) {
    throw InputError(refusal + ": " + error.what() + ".");
  } catch (const InputError &error) {
    throw InputError(refusal + ". " + error.what());
  }
}

template <int dim>
double ParticleSystem<dim>::time() const {
  return implementation->particles->time();
}

template <int dim>
ParticleCounts ParticleSystem<dim>::counts() const {
  const internal::Communicator &ranks = implementation->ranks;
  const internal::ParticleStore &store = implementation->particles->parcels();
  return {ranks.sum(std::uint64_t{store.size()}), ranks.sum(store.counts.exited),
          ranks.sum(store.counts.deposited), ranks.sum(implementation->particles->n_own_collisions())};
}

template class ParticleSystem<2>;
template class ParticleSystem<3>;

} // namespace khamsin
