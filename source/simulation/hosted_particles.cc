#include <khamsin/internal/simulation/hosted_particles.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/particles/seeding/crowding.h>
#include <khamsin/internal/particles/tracking/in_cell_move.h>

#include <fmt/core.h>

#include <iostream>

namespace khamsin::internal {

HostedParticles::HostedParticles(HostedSettings given, const ForeignCells &cells, const Communicator &ranks)
    : settings(std::move(given)), foreign(make_foreign_mesh(cells, settings.mesh, ranks)),
      boundaries(match_boundaries(settings.common.boundaries, mesh.coarse())),
      dg_space(mesh, settings.common.fluid.degree), links(dg_space), fluid(dg_space, n_conserved(mesh.dim())),
      at_rest(dg_space, 2), store(make_particle_store(settings.common, mesh, settings.further_materials)),
      projector(settings.common.is_two_way ? std::make_unique<Projector>(dg_space, settings.common.projection,
                                                                         symmetry_flags(boundaries))
                                           : nullptr),
      phase(settings.common, boundaries, nullptr, {links, projector.get(), false}, store, clock.steps, timers,
            nullptr) {
  const unsigned dim = mesh.dim();
  settings.common.initial_state->interpolate(dg_space, fluid);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned node = 0; node < dg_space.nodes_per_cell(); ++node) {
      const double density = at_rest(cell, node, 0) = fluid(cell, node, 0);
      at_rest(cell, node, 1) = fluid(cell, node, dim + 1);
      for (unsigned axis = 0; axis < dim; ++axis)
        at_rest(cell, node, 1) -= 0.5 * fluid(cell, node, 1 + axis) * fluid(cell, node, 1 + axis) / density;
    }
  if (projector)
    exchange = fluid;
  const double limit = volume_fraction_limit(*settings.common.forces.drag, *settings.common.forces.heat);
  if (const Crowding crowding =
          densest_source(settings.common.clouds, settings.common.injectors, phase.injectors, mesh, store);
      crowding.exceeds(limit))
    phase.warnings.push_back(crowding.warning(limit));
  for (const std::string &warning : phase.warnings)
    if (ranks.is_root())
      std::cerr << "Warning: " << warning << '\n';
}

void HostedParticles::set_velocity(const std::vector<double> &velocity) {
  const unsigned dim = mesh.dim();
  const double *u = velocity.data();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned node = 0; node < dg_space.nodes_per_cell(); ++node) {
      double energy = at_rest(cell, node, 1);
      for (unsigned axis = 0; axis < dim; ++axis, ++u) {
        fluid(cell, node, 1 + axis) = at_rest(cell, node, 0) * *u;
        energy += 0.5 * at_rest(cell, node, 0) * *u * *u;
      }
      fluid(cell, node, dim + 1) = energy;
    }
}

void HostedParticles::take_force(double step, std::vector<double> &nodal_force) {
  std::fill(nodal_force.begin(), nodal_force.end(), 0.);
  const Feedback *feedback = phase.step.feedback();
  if (feedback == nullptr)
    return;
  std::fill_n(exchange.batch(0), dg_space.n_batches() * exchange.values_per_batch(), Simd(0.));
  feedback->add_to(exchange, 0, 0.5 / step, 1 / step);
  double *force = nodal_force.data();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned node = 0; node < dg_space.nodes_per_cell(); ++node)
      for (unsigned axis = 0; axis < mesh.dim(); ++axis)
        *force++ = dg_space.node_volume(cell, node) / mesh.depth() * exchange(cell, node, axis);
}

void HostedParticles::advance(const std::vector<double> &velocity_at_start,
                              const std::vector<double> &velocity_at_end, double step,
                              std::vector<double> &nodal_force) {
  mesh.communicator().collectively([&] {
    if (!std::isfinite(step) || step <= 0)
      throw InputError(fmt::format("A ParticleSystem needs a positive step, not {}.", step));
    for (std::size_t i = 0; i < velocity_at_start.size(); ++i)
      if (!std::isfinite(velocity_at_start[i] + velocity_at_end[i]))
        throw RunError(fmt::format("At t = {:.6g} s the fluid's velocity is not finite in {}.", clock.time,
                                   mesh.describe(i / dg_space.nodes_per_cell() / mesh.dim())));
  });
  set_velocity(velocity_at_start);
  phase.step.depart(clock.time, step, fluid, step);
  set_velocity(velocity_at_end);
  phase.step.arrive(fluid);
  phase.step.commit();
  take_force(step, nodal_force);
  if (phase.step.is_unstable() && !std::exchange(has_warned_of_stiffness, true) &&
      mesh.communicator().is_root())
    std::cerr << fmt::format(
        "Warning: At t = {:.6g} s the particles would change the fluid by more than their slip in one step, "
        "so their force is "
        "unstable if the host applies it explicitly. Take shorter steps, or use more parcels.\n",
        clock.time);
  clock.time += step;
  ++clock.steps;
}

void HostedParticles::check_and_locate(std::vector<HostedParcel> &parcels) const {
  const PointLocator locator(mesh);
  for (HostedParcel &parcel : parcels) {
    const auto require = [&parcel](bool condition, const char *problem) {
      if (!condition)
        throw InputError(fmt::format("Particle {} of the ParticleHandler {}.", parcel.id, problem));
    };
    require(std::isfinite(norm(parcel.position) + norm(parcel.velocity) + norm(parcel.spin) +
                          parcel.diameter + parcel.temperature + parcel.weight),
            "has a property that is not finite");
    require(parcel.diameter > 0 && parcel.temperature > 0 && parcel.weight > 0,
            "needs a positive diameter, temperature and weight");
    require(parcel.material >= 0 && parcel.material < static_cast<double>(store.materials().size()) &&
                parcel.material == std::floor(parcel.material),
            "has a material that is not the number of a subsection Cloud, Injector or Material");
    if (const std::optional<Location> location = locator.locate(parcel.position)) {
      parcel.cell = location->cell;
      parcel.reference = location->reference;
      continue;
    }
    // It lies on a face that another rank claims, or just outside our copy of a curved cell.
    const CellGeometry &geometry = mesh.geometry(parcel.cell);
    Vector3 position = parcel.position;
    for (unsigned axis = 0; axis < mesh.dim(); ++axis)
      parcel.reference[axis] = std::clamp(parcel.reference[axis], -1., 1.);
    std::copy_n(geometry.position(parcel.reference).entries, mesh.dim(), position.entries);
    require(norm(geometry.inverse_axes() * (position - parcel.position)) < 1e-3 + 2 * foreign.largest_gap,
            "is not in its cell. Call sort_particles_into_subdomains_and_cells() first");
    parcel.position = position;
  }
}

void HostedParticles::replace_parcels(std::vector<HostedParcel> &parcels) {
  mesh.communicator().collectively([&] { check_and_locate(parcels); });
  store.counts.seeded += parcels.size() - store.size(); // only the sum over the ranks has a meaning
  store.clear();
  store.reserve(parcels.size());
  for (HostedParcel &parcel : parcels) {
    if (mesh.dim() == 2)
      parcel.position[2] = wrap_into_slab(parcel.position[2], mesh.depth());
    const std::size_t index = store.append(parcel.id, static_cast<unsigned>(parcel.material), parcel.cell);
    store.set(columns::position, index, parcel.position);
    store.set(columns::reference, index, parcel.reference);
    store.set(columns::velocity, index, parcel.velocity);
    store[columns::diameter][index] = parcel.diameter;
    store[columns::temperature][index] = parcel.temperature;
    store[columns::weight][index] = parcel.weight;
    if (const std::optional<VectorColumn> spin = store.spin())
      store.set(*spin, index, parcel.spin);
  }
  store.regroup(ParticleStore::Lifetime::run);
  phase.pairs.update_near_field();
}

} // namespace khamsin::internal
