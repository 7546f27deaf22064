#include <khamsin/internal/simulation/host_handler.h>

#include <khamsin/errors.h>
#include <khamsin/particle_properties.h>

namespace khamsin::internal {
namespace {

template <int dim>
void check_handler(const dealii::Particles::ParticleHandler<dim> &handler) {
  if (handler.n_properties_per_particle() < particle_properties::count)
    throw InputError("The ParticleHandler needs khamsin::particle_properties::count properties a particle.");
}

} // namespace

void write_particle_properties(const HostedParcel &parcel, double *properties) {
  std::copy_n(parcel.velocity.entries, 3, properties + particle_properties::velocity);
  std::copy_n(parcel.spin.entries, 3, properties + particle_properties::spin);
  properties[particle_properties::diameter] = parcel.diameter;
  properties[particle_properties::temperature] = parcel.temperature;
  properties[particle_properties::weight] = parcel.weight;
  properties[particle_properties::material] = parcel.material;
  properties[particle_properties::z] = parcel.position[2];
}

template <int dim>
void export_parcels(const ParticleStore &store, const HostCellList<dim> &cells, const Communicator &ranks,
                    dealii::Particles::ParticleHandler<dim> &handler) {
  ranks.collectively([&] {
    check_handler(handler);
    for (std::size_t parcel = 0; parcel < store.size(); ++parcel)
      if (store.id(parcel) > std::numeric_limits<dealii::types::particle_index>::max())
        throw RunError("A parcel's id is too large for a deal.II without 64-bit indices.");
  });
  handler.clear_particles();
  handler.reserve(store.size());
  std::vector<double> properties(handler.n_properties_per_particle());
  for (std::size_t index = 0; index < store.size(); ++index) {
    const HostedParcel parcel = hosted_parcel(store, index);
    dealii::Point<dim> position, unit;
    for (unsigned axis = 0; axis < dim; ++axis) {
      position[axis] = parcel.position[axis];
      unit[axis] = 0.5 * (parcel.reference[axis] + 1);
    }
    write_particle_properties(parcel, properties.data());
    handler.insert_particle(position, unit, static_cast<dealii::types::particle_index>(parcel.id),
                            cells[parcel.cell], properties);
  }
  handler.update_cached_numbers();
}

template <int dim>
std::vector<HostedParcel> parcels_of_handler(const dealii::Particles::ParticleHandler<dim> &handler,
                                             const dealii::Triangulation<dim> &triangulation,
                                             const HostCellList<dim> &cells) {
  Communicator(triangulation.get_communicator()).collectively([&] {
    check_handler(handler);
    if (handler.begin() != handler.end() &&
        &handler.begin()->get_surrounding_cell()->get_triangulation() != &triangulation)
      throw InputError("The ParticleHandler is on another triangulation than the ParticleSystem.");
  });
  std::vector<HostedParcel> parcels;
  parcels.reserve(handler.n_locally_owned_particles());
  for (CellIndex cell = 0; cell < cells.size(); ++cell)
    for (const auto &particle : handler.particles_in_cell(cells[cell])) {
      const double *const values = particle.get_properties().data();
      const auto vector = [values](unsigned first) {
        return Vector3{values[first], values[first + 1], values[first + 2]};
      };
      Vector3 position{0, 0, values[particle_properties::z]}, reference{};
      for (unsigned axis = 0; axis < dim; ++axis) {
        position[axis] = particle.get_location()[axis];
        reference[axis] = 2 * particle.get_reference_location()[axis] - 1;
      }
      parcels.push_back({particle.get_id(), cell, position, reference, vector(particle_properties::velocity),
                         vector(particle_properties::spin), values[particle_properties::diameter],
                         values[particle_properties::temperature], values[particle_properties::weight],
                         values[particle_properties::material]});
    }
  return parcels;
}

template void export_parcels<2>(const ParticleStore &, const HostCellList<2> &, const Communicator &,
                                dealii::Particles::ParticleHandler<2> &);
template void export_parcels<3>(const ParticleStore &, const HostCellList<3> &, const Communicator &,
                                dealii::Particles::ParticleHandler<3> &);
template std::vector<HostedParcel> parcels_of_handler<2>(const dealii::Particles::ParticleHandler<2> &,
                                                         const dealii::Triangulation<2> &,
                                                         const HostCellList<2> &);
template std::vector<HostedParcel> parcels_of_handler<3>(const dealii::Particles::ParticleHandler<3> &,
                                                         const dealii::Triangulation<3> &,
                                                         const HostCellList<3> &);

} // namespace khamsin::internal
