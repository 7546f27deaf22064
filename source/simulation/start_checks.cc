#include <khamsin/internal/simulation/start_checks.h>

#include <khamsin/internal/output/face_points.h>

#include <khamsin/internal/particles/walls/starting_spans.h>
#include <khamsin/internal/simulation/memory_estimate.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace khamsin::internal {
namespace {

// Values beyond these come from a slip in an exponent, and would overflow further on.
constexpr double speed_of_light = 299792458, coldest_state = 1e-12, hottest_state = 1e12;
// The pressure is the small difference of two energies, and has no digits left at Mach 1e8.
constexpr double highest_mach_number = 1e6;
// A liquid that expands by rho C T / p has no heat left. Where that is as small as the scheme's errors, the
// positivity limiter never rests, and flattens the flow in each cell.
constexpr double highest_pressure_over_heat = 1e3;

/// What is wrong with a state; empty if nothing is.
std::string fault_of_state(const FluidSettings &fluid, const FluidPoint &state) {
  const EquationOfState &gas = fluid.gas;
  const double sound = gas.sound_speed(state.density, state.pressure), speed = norm(state.velocity);
  if (!(state.density > 1e-100 && state.density < 1e100))
    return fmt::format("a density of {:.6g} kg/m^3", state.density);
  if (!(state.temperature > coldest_state && state.temperature < hottest_state))
    return fmt::format("a temperature of {:.6g} K", state.temperature);
  if (!(sound > 0 && sound < speed_of_light))
    return fmt::format("a speed of sound of {:.6g} m/s", sound);
  if (!(speed < speed_of_light && speed < highest_mach_number * sound))
    return fmt::format("a speed of {:.6g} m/s, or Mach {:.3g},", speed, speed / sound);
  if (const double ratio =
          std::abs(state.pressure) / (state.density * gas.isochoric_heat() * state.temperature);
      gas.liquid && !fluid.is_frozen && ratio > highest_pressure_over_heat)
    return fmt::format("a liquid whose pressure (see its 'Reference pressure') is {:.0f} times its thermal "
                       "energy per volume",
                       ratio);
  return {};
}

void refuse_fault(const std::string &fault, const Vector3 &point, unsigned dim, double time,
                  const Origin &origin) {
  if (!fault.empty())
    origin.fail(fmt::format("This gives {} at {} and t = {:.6g}. Check the values and their units.", fault,
                            describe_point(point, dim), time));
}

std::string fault_of_particle(const Vector3 &velocity, double temperature, double surface_speed) {
  if (!(norm(velocity) < speed_of_light))
    return fmt::format("a particle a speed of {:.6g} m/s", norm(velocity));
  if (!(surface_speed < speed_of_light))
    return fmt::format("a particle's surface a speed of {:.6g} m/s by its spin", surface_speed);
  if (!(temperature < hottest_state))
    return fmt::format("a particle a temperature of {:.6g} K", temperature);
  return {};
}

/// The start, and for what depends on time one moment in each of 64 equal spans. These are uneven, so that a
/// periodic formula cannot hide between them.
std::vector<double> sample_times(double start, double end, bool depends_on_time) {
  constexpr unsigned n_spans = 64;
  std::vector<double> times{start};
  for (unsigned span = 1; depends_on_time && end > start && span <= n_spans; ++span)
    times.push_back(
        std::lerp(end, start, (n_spans - span + std::fmod(0.618034 * (n_spans - span), 1)) / n_spans));
  return times;
}

/// The tensor grid of `points` on each of this rank's faces of a boundary.
std::vector<Vector3> points_on_boundary(const Mesh &mesh, unsigned boundary,
                                        const std::vector<double> &points) {
  std::vector<Vector3> positions;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      if (const Face &link = mesh.face(cell, face); link.at_boundary() && link.boundary == boundary)
        for (const Vector3 &reference : face_points(mesh.dim(), face, points))
          positions.push_back(mesh.geometry(cell).position(reference));
  return positions;
}

/// Its first component must lie above `lowest`, and its magnitude below `highest`.
void check_formula_range(const Formula &formula, const std::vector<Vector3> &points, double end_time,
                         double lowest, double highest) {
  if (!formula)
    return;
  for (const double time : sample_times(0, end_time, formula.depends_on("t")))
    for (const Vector3 &point : points) {
      const Vector3 value = formula.vector(point, time);
      if (!(norm(value) < highest))
        refuse_formula_value(formula.origin(), std::hypot(value[0], value[1], value[2]), point, time,
                             fmt::format("finite and below {:g}", highest));
      if (value[0] <= lowest)
        refuse_formula_value(formula.origin(), value[0], point, time, fmt::format("above {:g}", lowest));
    }
}

void check_fluid_sources(const CaseSettings &settings, const Mesh &mesh) {
  const SourceFormulas &sources = settings.fluid.sources;
  if (!sources.has_any())
    return;
  std::vector<Vector3> centres(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < centres.size(); ++cell)
    centres[cell] = mesh.geometry(cell).centre();
  for (const Formula *formula : {&sources.mass, &sources.momentum, &sources.energy})
    check_formula_range(*formula, centres, settings.time.end_time, -Range::unbounded, 1e100);
}

void check_boundary_fluid(const CaseSettings &settings, const Solver &solver, unsigned index,
                          std::span<const BoundaryNode> nodes) {
  const BoundarySettings &boundary = solver.boundaries[index];
  const std::vector<Vector3> points = points_on_boundary(solver.mesh, index, solver.space.rule().points);
  if (boundary.fluid.is_no_slip()) {
    check_formula_range(boundary.fluid.formulas.velocity, points, settings.time.end_time, -speed_of_light,
                        speed_of_light);
    check_formula_range(boundary.fluid.wall_temperature, points, settings.time.end_time, 0, hottest_state);
  }
  const FluidBoundary &fluid = boundary.fluid;
  if (!fluid.has_outer_state() && !fluid.holds_pressure() && !fluid.holds_flow())
    return;
  for (const double time :
       sample_times(0, settings.time.end_time, fluid.depends_on_time() && !settings.fluid.is_frozen)) {
    for (const Vector3 &point : points)
      refuse_fault(fault_of_state(settings.fluid, fluid.prescribed(point, time)), point, settings.dim, time,
                   boundary.origin);
    if (fluid.is_inlet())
      for (const BoundaryNode &node : nodes)
        fluid.held(node.position, node.inward_normal(), time);
  }
}

/// Where the particles enter at the gas's velocity, or all at the same.
void check_injected_packing(const InjectorSettings &injector, const FluidPoint &gas, double mass_flux) {
  const Formula &velocity = injector.state.velocity;
  double concentration = 0;
  if (!velocity)
    concentration = injector.mass_loading.value_or(0) * gas.density;
  else if (velocity.is_constant() && norm(velocity.vector({})) > 0 && injector.mass_flux)
    concentration = mass_flux / norm(velocity.vector({}));
  if (concentration > densest_packing * injector.material.density)
    injector.amount_origin.fail(
        fmt::format("This makes a volume fraction of {:.3g}, and spheres pack no closer than {}. "
                    "Lower it, or check 'Material density'.",
                    concentration / injector.material.density, densest_packing));
}

void check_injected_state(const CaseSettings &settings, const Solver &solver,
                          const InjectorSettings &injector, StartingSpans &spans) {
  const StartingState &state = injector.state;
  const unsigned boundary = find_injector_boundary(injector, solver.mesh);
  const PrescribedFluid fluid = [&](const Vector3 &point, double time) {
    return solver.boundaries[boundary].fluid.prescribed(point, time);
  };
  const bool varies = injector.mass_flux.depends_on("t") || state.velocity.depends_on("t") ||
                      state.temperature.depends_on("t") || state.spin.depends_on("t");
  // No parcel is born on the edge of a face or at either end of the time, so a formula may be singular there.
  const double start = injector.start_time + 0.5 / injector.parcels_per_second,
               end = std::min(settings.time.end_time, injector.end_time.value_or(Range::unbounded) -
                                                          0.5 / injector.parcels_per_second);
  if (start > end)
    return;
  const SizeDistribution sizes(injector.sizes);
  for (const double share : {0.001, 0.999})
    spans.diameters.include(sizes.quantile(share));
  const std::vector<Vector3> points = points_on_boundary(solver.mesh, boundary, {-0.75, 0, 0.75});
  for (const double time : sample_times(start, end, varies))
    for (const Vector3 &point : points) {
      const double flux = injector.mass_flux ? injector.mass_flux.scalar(point, time) : 1.;
      if (!std::isfinite(flux) || flux < 0)
        refuse_formula_value(injector.amount_origin, flux, point, time, "finite and not negative");
      if (flux == 0)
        continue;
      check_injected_packing(injector, fluid(point, time), flux);
      const Vector3 mean_velocity = state.mean_velocity(fluid, point, time);
      if (state.velocity || !solver.boundaries[boundary].fluid.is_solid())
        spans.speeds.include(norm(mean_velocity));
      const Vector3 velocity = mean_velocity + Vector3{state.velocity_spread, 0, 0};
      const double surface_speed = 0.5 * injector.sizes.smallest * norm(state.spin_at(point, time));
      refuse_fault(fault_of_particle(velocity, state.temperature_at(fluid, point, time), surface_speed),
                   point, settings.dim, time,
                   {injector.boundary_origin.file, injector.boundary_origin.line,
                    "Injector " + injector.material.name});
    }
}

void check_seeded_parcels(const CaseSettings &settings, const ParticleStore &parcels, StartingSpans &spans) {
  const std::optional<VectorColumn> spin = parcels.spin();
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const unsigned cloud = parcels.material_index(parcel);
    if (cloud >= settings.clouds.size())
      continue;
    const double surface_speed =
        spin ? 0.5 * parcels[columns::diameter][parcel] * norm(parcels.get(*spin, parcel)) : 0.;
    refuse_fault(fault_of_particle(parcels.get(columns::velocity, parcel),
                                   parcels[columns::temperature][parcel], surface_speed),
                 parcels.get(columns::position, parcel), settings.dim, 0, settings.clouds[cloud].origin);
    spans.speeds.include(norm(parcels.get(columns::velocity, parcel)));
    spans.diameters.include(parcels[columns::diameter][parcel]);
  }
}

/// `spans` are this rank's. Collective.
void check_rebounds(const Solver &solver, StartingSpans spans) {
  const Communicator &ranks = solver.mesh.communicator();
  for (PositiveSpan *span : {&spans.speeds, &spans.diameters})
    *span = {ranks.min(span->least), ranks.max(span->greatest)};
  for (const BoundarySettings &boundary : solver.boundaries)
    if (boundary.particles.rebound)
      boundary.particles.rebound->check(spans.as_range());
}

} // namespace

void refuse_unphysical_fluid(const CaseSettings &settings, const DgSpace &space) {
  space.mesh().communicator().collectively([&] {
    for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
      for (const Vector3 &point : space.node_positions(cell))
        refuse_fault(fault_of_state(settings.fluid, settings.initial_state->at(point, 0)), point,
                     settings.dim, 0, settings.initial_state_origin);
  });
}

void refuse_unfit_case(const CaseSettings &settings, const Solver &solver) {
  const Communicator &ranks = solver.mesh.communicator();
  StartingSpans spans;
  for (unsigned boundary = 0; boundary < solver.boundaries.size(); ++boundary) {
    const auto nodes = solver.fluid->boundary_nodes(solver.state.conserved, solver.clock.time, boundary);
    ranks.collectively([&] { check_boundary_fluid(settings, solver, boundary, nodes); });
  }
  ranks.collectively([&] {
    check_fluid_sources(settings, solver.mesh);
    for (const InjectorSettings &injector : settings.injectors)
      check_injected_state(settings, solver, injector, spans);
    check_seeded_parcels(settings, solver.parcels, spans);
  });
  const double step = solver.integrator->nominal_step(), end_time = settings.time.end_time;
  if (end_time > 0 && !(end_time < 1e15 * step)) // beyond that, a step no longer changes the time
    settings.time.step_origin.fail(
        fmt::format("Steps of {:.3g} s can never reach the End time of {:.3g} s. Check both, "
                    "the fluid's properties and the units of the mesh.",
                    step, end_time));
  if (solver.clock.time == 0) { // a resumed run's parcels are no longer those that the user gave
    check_rebounds(solver, spans);
    // The staggered scheme takes forces at the end of a step, and a steady start changes the gas first.
    if (solver.particles && settings.forces.needs().may_fail &&
        settings.time.steady.method == SteadyMethod::none)
      solver.particles->step.try_forces(solver.state.conserved,
                                        settings.time.staggering ? std::min(step, end_time) : 0);
  }
  double n_parcels = ranks.sum(static_cast<double>(solver.parcels.size()));
  if (!settings.clouds.empty())
    require_room_for_parcels(n_parcels, settings, solver.mesh.coarse(), ranks, settings.clouds.back().origin);
  for (const InjectorSettings &injector : settings.injectors) { // what one step adds
    const double duration = std::min(end_time, injector.end_time.value_or(end_time)) - injector.start_time;
    n_parcels += injector.parcels_per_second *
                 std::clamp(duration, 0., std::min(step, settings.output.interval.value_or(step)));
    require_room_for_parcels(n_parcels, settings, solver.mesh.coarse(), ranks, injector.rate_origin);
  }
}

} // namespace khamsin::internal
