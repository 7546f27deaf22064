#include <khamsin/internal/fluid/fluid_operator.h>

#include <khamsin/internal/fluid/artificial_viscosity.h>
#include <khamsin/internal/fluid/boundary_fluxes.h>
#include <khamsin/internal/fluid/compression_sensor.h>
#include <khamsin/internal/fluid/inviscid_terms.h>
#include <khamsin/internal/fluid/outlet_damping.h>
#include <khamsin/internal/fluid/pass_schedule.h>
#include <khamsin/internal/fluid/source_terms.h>
#include <khamsin/internal/fluid/state_completion.h>
#include <khamsin/internal/fluid/viscous_terms.h>
#include <khamsin/internal/fluid/wall_flux.h>

namespace khamsin::internal {
namespace {

template <unsigned dim>
class DgOperator final : public FluidOperator {
public:
  DgOperator(const FaceLinks &links, const FluidSettings &settings,
             const std::vector<FluidBoundary> &conditions, const Vector3 &gravity)
      : links(links), space(links.space()), settings(settings), gravity(gravity),
        traces(links, n_components, 1), mortars(links, settings),
        boundaries(space, conditions, settings.gas, gravity),
        boundary_fluxes(space, settings, conditions, boundaries), outlet_damping(settings, conditions),
        completion(space, settings), inviscid_terms(links, settings, traces, mortars, boundaries),
        rates(space.nodes_per_cell() * n_components) {
    traces.set_mortar_rule(
        [this](std::size_t batch, const Simd *sides, Simd *seen) { mortars.evaluate(batch, sides, seen); });
    for (const FluidBoundary &condition : conditions)
      is_solid.push_back(condition.is_solid());
    if (settings.is_viscous)
      viscous_terms.emplace(links, settings, conditions, traces, boundaries);
    if (settings.shock_capturing == ShockCapturing::artificial_viscosity)
      shock_viscosity.emplace(links, settings.gas, conditions, traces);
    if (viscous_terms || shock_viscosity)
      schedule.emplace(links);
    if (settings.sources.has_any())
      source_terms.emplace(space, settings.sources);
  }

  void advance(const Stage &stage) override {
    stage.output.failed_cell = stage.input.failed_cell;
    if (stage.step_factors != nullptr)
      boundaries.raise_held_pressures(
          outlet_damping.pressure_rise(*this, stage.input, stage.time, space.mesh().communicator()));
    for_each_rate(stage.input, stage.time, stage.output.conserved, [&](std::size_t batch) {
      update(stage, batch);
      limit_and_indicate(batch, stage.output);
      if (stage.measures_wave_rates)
        measure_wave_rate(batch, stage.output);
    });
    boundaries.raise_held_pressures(0);
  }

  void evaluate_rate(const FluidState &state, double time, NodalField &rate) override {
    for_each_rate(state, time, rate, [&](std::size_t batch) {
      Simd *values = rate.batch(batch);
      const BatchMetric metric = space.metric(batch);
      for (std::size_t i = 0; i < rates.size(); ++i)
        values[i] = rates[i] * metric.inverse_jacobian<dim>(i / n_components);
      add_gravity(Simd(1.), state.conserved.batch(batch), values);
    });
  }

  void set_seeks_steady_state(bool seeks) override {
    completion.has_sharp_wave_rates = inviscid_terms.steepens_contacts =
        settings.has_explicit_steps && !seeks;
  }

  void complete_all(FluidState &state) override {
    state.failed_cell = no_cell;
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      limit_and_indicate(batch, state);
    if (shock_viscosity)
      shock_viscosity->set_diffusivities(state.blending.data());
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      measure_wave_rate(batch, state);
  }

  void complete(std::size_t batch, FluidState &state) override {
    limit_and_indicate(batch, state);
    measure_wave_rate(batch, state);
  }

  std::vector<Simd> blending(const FluidState &state) override {
    std::vector<Simd> result(space.n_batches());
    if (shock_viscosity)
      shock_viscosity->set_diffusivities(state.blending.data());
    traces.for_each_batch(state.conserved, state.blending.data(), [&](std::size_t batch) {
      result[batch] = inviscid_terms.blending(batch, state.blending[batch]);
    });
    return result;
  }

  double artificial_viscosity(CellIndex cell, const Vector3 &reference) const override {
    return shock_viscosity ? shock_viscosity->diffusivity(cell, reference) : 0;
  }

  WallLoad wall_load(const NodalField &state, double time, CellIndex cell, unsigned face) override {
    const Simd *conserved = state.batch(cell / simd_width);
    return sum_wall_flux<dim>(space, settings.gas, is_solid[space.mesh().face(cell, face).boundary], cell,
                              face, conserved,
                              viscous_terms ? viscous_terms->boundary_fluxes(cell, face, conserved, time)
                                            : std::span<const Diffused<dim>>());
  }

  std::span<const BoundaryNode> boundary_nodes(const NodalField &state, double time,
                                               unsigned boundary) override {
    boundaries.set_time(time);
    return boundary_fluxes.nodes(state, boundary);
  }

private:
  static constexpr std::size_t n_components = n_conserved(dim);

  /// Calls `finish` for each batch once `rates` is set. Until then its part of `result` serves as scratch.
  template <typename Finish>
  void for_each_rate(const FluidState &state, double time, NodalField &result, const Finish &finish) {
    boundaries.set_time(time);
    if (source_terms)
      source_terms->set_time(time);
    if (viscous_terms)
      viscous_terms->set_time(time);
    if (shock_viscosity)
      shock_viscosity->set_diffusivities(state.blending.data());
    const auto last_pass = [&](std::size_t batch) {
      inviscid_terms.evaluate(batch, state.conserved.batch(batch), state.blending[batch], rates.data(),
                              result.batch(batch));
      if (viscous_terms)
        viscous_terms->add(batch, result.batch(batch), rates.data());
      if (shock_viscosity)
        shock_viscosity->add(batch, rates.data());
      if (source_terms)
        source_terms->add(batch, rates.data());
      finish(batch);
    };
    if (!schedule)
      return traces.for_each_batch(state.conserved, state.blending.data(), last_pass);

    traces.start_exchange(state.conserved, state.blending.data());
    const auto first_pass = [&](std::size_t batch) {
      if (viscous_terms)
        viscous_terms->prepare(batch, state.conserved.batch(batch), result.batch(batch));
      if (shock_viscosity)
        shock_viscosity->prepare(batch, state.conserved.batch(batch));
    };
    for (const std::size_t batch : links.inner_batches()) {
      first_pass(batch);
      for (const std::size_t ready : schedule->ready_after(batch))
        last_pass(ready);
    }
    traces.finish_exchange();
    for (const std::size_t batch : links.border_batches())
      first_pass(batch);
    for_each_diffusion([](auto &terms) { terms.start_exchange(); });
    for (const std::size_t batch : schedule->ready_after_border())
      last_pass(batch);
    for_each_diffusion([](auto &terms) { terms.finish_exchange(); });
    for (const std::size_t batch : links.border_batches())
      last_pass(batch);
  }

  template <typename Work>
  void for_each_diffusion(const Work &work) {
    if (viscous_terms)
      work(*viscous_terms);
    if (shock_viscosity)
      work(*shock_viscosity);
  }

  void limit_and_indicate(std::size_t batch, FluidState &state) {
    completion.limit_and_indicate(batch, state);
    if (shock_viscosity)
      state.blending[batch] = sense_compression<dim>(space, settings, batch, state.conserved.batch(batch));
  }

  /// The artificial viscosity needs the neighbours, so that it is that of the last evaluation: a stage old.
  void measure_wave_rate(std::size_t batch, FluidState &state) {
    completion.measure_wave_rate(batch, state);
    for_each_diffusion([&](auto &terms) {
      state.wave_rates[batch] += stiffening(batch) * terms.wave_rate(batch, state.conserved.batch(batch));
    });
  }

  /// Half the diffusive flux through a face is the neighbour's, and a finer one lifts a jump twice as
  /// steeply.
  Simd stiffening(std::size_t batch) const {
    unsigned has_finer = 0;
    for (unsigned face = 0; face < n_faces(dim); ++face)
      for (const LaneGroup &group : links.groups(batch, face))
        if (group.source == FaceSource::mortar && group.batch % links.sides_per_mortar() == 0)
          has_finer |= group.lanes.filled;
    return has_finer == 0 ? Simd(1.) : select(lane_mask(has_finer), Simd(1.5), Simd(1.));
  }

  void update(const Stage &stage, std::size_t batch) const {
    const BatchMetric metric = space.metric(batch);
    const Simd *input = stage.input.conserved.batch(batch), *rate = rates.data();
    Simd *output = stage.output.conserved.batch(batch);
    const std::size_t size = rates.size();
    const Simd step = stage.step * (stage.step_factors != nullptr ? stage.step_factors[batch] : Simd(1.));
    for (unsigned node = 0; node < size / n_components; ++node) {
      const Simd scale = step * metric.inverse_jacobian<dim>(node);
      for (std::size_t i = node * n_components; i < (node + 1) * n_components; ++i)
        output[i] = input[i] + scale * rate[i];
    }
    for (const auto [earlier_state, weight] : stage.terms)
      if (earlier_state != nullptr) {
        const Simd *earlier = earlier_state->conserved.batch(batch);
        for (std::size_t i = 0; i < size; ++i)
          output[i] += weight * (earlier[i] - input[i]);
      }
    if (stage.source != nullptr && stage.source->is_active[batch] != 0) {
      const Simd *source = stage.source->values.batch(batch);
      for (std::size_t i = 0; i < size; i += n_components)
        for (unsigned c = 0; c <= dim; ++c)
          output[i + 1 + c] += step * source[i + c];
    }
    add_gravity(step, input, output);
  }

  void add_gravity(const Simd &step, const Simd *input, Simd *output) const {
    if (dot(gravity, gravity) == 0)
      return;
    const auto fall = step * broadcast<Simd>(gravity);
    for (std::size_t i = 0; i < rates.size(); i += n_components) {
      for (unsigned axis = 0; axis < dim; ++axis)
        output[i + 1 + axis] += input[i] * fall[axis];
      output[i + dim + 1] += dot<dim>(input + i + 1, fall.entries);
    }
  }

  const FaceLinks &links;
  const DgSpace &space;
  FluidSettings settings;
  std::vector<bool> is_solid; ///< by boundary
  Vector3 gravity;
  FaceTraces traces;
  MortarFluxes<dim> mortars;
  BoundaryStates<dim> boundaries;
  BoundaryFluxes<dim> boundary_fluxes;
  OutletDamping outlet_damping;
  StateCompletion<dim> completion;
  InviscidTerms<dim> inviscid_terms;
  std::optional<ViscousTerms<dim>> viscous_terms;
  std::optional<ArtificialViscosity<dim>> shock_viscosity;
  std::optional<PassSchedule> schedule;
  std::optional<SourceTerms> source_terms;
  std::vector<Simd> rates; ///< J du/dt of one batch
};

} // namespace

std::unique_ptr<FluidOperator> make_fluid_operator(const FaceLinks &links, const FluidSettings &settings,
                                                   const std::vector<FluidBoundary> &boundaries,
                                                   const Vector3 &gravity) {
  for (const FluidBoundary &boundary : boundaries)
    if (boundary.is_no_slip() && !settings.is_viscous)
      boundary.type_origin.fail("a no-slip wall needs viscosity, which the Euler equations lack. Set "
                                "Fluid/Equations = navier-stokes, or choose slip wall.");
  if (links.space().dim() == 2)
    return std::make_unique<DgOperator<2>>(links, settings, boundaries, gravity);
  return std::make_unique<DgOperator<3>>(links, settings, boundaries, gravity);
}

} // namespace khamsin::internal
