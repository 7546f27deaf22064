#pragma once

#include <khamsin/internal/simulation/host_triangulation.h>
#include <khamsin/internal/simulation/hosted_parcel.h>

#include <deal.II/particles/particle_handler.h>

// Between parcels and deal.II's particles. `cells` are the iterators of our owned cells. The functions that
// take a handler are collective, and throw on all ranks alike.

namespace khamsin::internal {

/// Into particle_properties::count numbers.
void write_particle_properties(const HostedParcel &parcel, double *properties);

template <int dim>
void export_parcels(const ParticleStore &store, const HostCellList<dim> &cells, const Communicator &ranks,
                    dealii::Particles::ParticleHandler<dim> &handler);

template <int dim>
std::vector<HostedParcel> parcels_of_handler(const dealii::Particles::ParticleHandler<dim> &handler,
                                             const dealii::Triangulation<dim> &triangulation,
                                             const HostCellList<dim> &cells);

} // namespace khamsin::internal
