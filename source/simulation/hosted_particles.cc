#include <khamsin/internal/simulation/hosted_particles.h>

#include <khamsin/errors.h>
#include <khamsin/internal/particles/seeding/crowding.h>

#include <fmt/core.h>

#include <iostream>

namespace khamsin::internal {
namespace {

const CaseSettings &with_force(CaseSettings &settings, std::shared_ptr<const Force> force) {
  if (force)
    settings.forces.others.push_back(std::move(force));
  return settings;
}

} // namespace

HostedParticles::HostedParticles(HostedSettings given, const ForeignCells &cells, const Communicator &ranks,
                                 const SavedState *saved, StateSource source)
    : settings(std::move(given)), foreign(make_foreign_mesh(cells, settings.mesh, ranks)),
      boundaries(match_boundaries(settings.common.boundaries, mesh.coarse())),
      dg_space(mesh, settings.common.fluid.degree), links(dg_space),
      fluid(settings.common, links, settings.has_pressure_force),
      store(make_particle_store(settings.common, mesh, settings.further_materials)),
      projector(settings.common.is_two_way ? std::make_unique<Projector>(dg_space, settings.common.projection,
                                                                         symmetry_flags(boundaries))
                                           : nullptr),
      restoration(prepare_restoration(cells, saved, source)),
      phase(with_force(settings.common, fluid.pressure_correction()), boundaries, nullptr,
            {links, projector.get(), false}, store, clock.steps, timers, restored_state()) {
  if (settings.common.is_two_way)
    gains = NodalField(dg_space, n_conserved(mesh.dim()));
  if (restoration)
    finish_restoration();
  else
    warn_at_start();
}

void HostedParticles::warn(const std::string &text) const {
  if (mesh.communicator().is_root())
    std::cerr << "Warning: " << text << '\n';
}

void HostedParticles::warn_at_start() {
  const double limit = volume_fraction_limit(*settings.common.forces.drag, *settings.common.forces.heat);
  if (const Crowding crowding =
          densest_source(settings.common.clouds, settings.common.injectors, phase.injectors, mesh, store);
      crowding.exceeds(limit))
    phase.warnings.push_back(crowding.warning(limit));
  for (const std::string &warning : phase.warnings)
    warn(warning);
}

// The heat is the fluid's gain in energy less the work of the force, at the step's mean velocity.
void HostedParticles::take_exchange(const StepValues &velocity, double step) {
  is_exchange_lost = 0;
  const Feedback *feedback = phase.step.feedback();
  if (feedback == nullptr)
    return;
  const unsigned dim = mesh.dim();
  std::fill_n(gains.batch(0), dg_space.n_batches() * gains.values_per_batch(), Simd(0.));
  feedback->add_to(gains, 0, 0.5 / step, 1 / step);
  nodal_exchange.resize(std::size_t{mesh.n_owned_cells()} * dg_space.nodes_per_cell() * (dim + 1));
  double *amount = nodal_exchange.data();
  const double *at_start = velocity.at(false).data(), *at_end = velocity.at(true).data();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned node = 0; node < dg_space.nodes_per_cell(); ++node) {
      const double volume = dg_space.node_volume(cell, node) / mesh.depth();
      double heat = gains(cell, node, dim);
      for (unsigned axis = 0; axis < dim; ++axis) {
        *amount++ = volume * gains(cell, node, axis);
        heat -= 0.5 * (*at_start++ + *at_end++) * gains(cell, node, axis);
      }
      *amount++ = volume * heat;
    }
}

void HostedParticles::advance(const StepValues &velocity, double step) {
  mesh.communicator().collectively([&] {
    if (!std::isfinite(step) || step <= 0)
      throw InputError(fmt::format("A ParticleSystem needs a positive step, not {}.", step));
    for (const std::vector<double> *values : {&velocity.at_start, &velocity.at_end})
      if (const auto bad = std::ranges::find_if(*values, [](double u) { return !std::isfinite(u); });
          bad != values->end())
        throw RunError(
            fmt::format("At t = {:.6g} s the fluid's velocity is not finite in {}.", clock.time,
                        mesh.describe((bad - values->begin()) / dg_space.nodes_per_cell() / mesh.dim())));
  });
  phase.step.depart(clock.time, step, fluid.at(velocity, false), step);
  phase.step.arrive(fluid.at(velocity, true));
  phase.step.commit();
  fluid.end_step();
  take_exchange(velocity, step);
  if (phase.step.is_unstable() && std::exchange(has_warned_of_stiffness, 1) == 0)
    warn(fmt::format("At t = {:.6g} s the particles would change the fluid by more than their slip in one "
                     "step, so their force is unstable if the host applies it explicitly. Take shorter "
                     "steps, or use more parcels.",
                     clock.time));
  clock.time += step;
  ++clock.steps;
}

std::vector<double> HostedParticles::nodal_volumes() {
  const unsigned dim = mesh.dim();
  if (!projector)
    projector = std::make_unique<Projector>(dg_space, settings.common.projection, symmetry_flags(boundaries));
  const std::array<double *, 5> strengths = projector->strengths(store.size());
  for (unsigned component = 0; component <= dim; ++component)
    std::fill_n(strengths[component], store.size() + simd_width, 0.);
  for (std::size_t parcel = 0; parcel < store.size(); ++parcel)
    strengths[dim][parcel] = store.mass(parcel) / store.material(parcel).density;
  SparseNodalField fractions(dg_space, n_conserved(dim));
  projector->project(store, dim + 1, fractions);

  std::vector<double> volumes;
  volumes.reserve(std::size_t{mesh.n_owned_cells()} * dg_space.nodes_per_cell());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned node = 0; node < dg_space.nodes_per_cell(); ++node)
      volumes.push_back(dg_space.node_volume(cell, node) / mesh.depth() * fractions.values(cell, node, dim));
  return volumes;
}

} // namespace khamsin::internal
