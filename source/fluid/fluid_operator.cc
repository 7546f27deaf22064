#include <khamsin/internal/fluid/fluid_operator.h>

#include <khamsin/internal/fluid/inviscid_terms.h>
#include <khamsin/internal/fluid/state_completion.h>

namespace khamsin::internal {
namespace {

template <unsigned dim>
class DgOperator final : public FluidOperator {
public:
  DgOperator(const FaceLinks &links, const FluidSettings &settings,
             const std::vector<FluidBoundary> &conditions, const Vector3 &gravity)
      : space(links.space()), gravity(gravity), traces(links, n_components, 1),
        boundaries(space, conditions, settings.gas), completion(space, settings),
        inviscid_terms(space, settings, traces, boundaries, completion.indicator()),
        rates(space.nodes_per_cell() * n_components) {}

  void advance(const Stage &stage) override {
    boundaries.set_time(stage.time);
    stage.output.failed_cell = stage.input.failed_cell;
    traces.start_exchange(stage.input.conserved, stage.input.blending.data());
    traces.for_each_batch([&](std::size_t batch) {
      inviscid_terms.evaluate(batch, stage.input.conserved.batch(batch), stage.input.blending[batch],
                              rates.data());
      update(stage, batch);
      completion.limit_and_indicate(batch, stage.output);
      if (stage.measures_wave_rates)
        completion.measure_wave_rate(batch, stage.output);
    });
  }

  void evaluate_rate(const FluidState &state, double time, NodalField &rate) override {
    boundaries.set_time(time);
    traces.start_exchange(state.conserved, state.blending.data());
    traces.for_each_batch([&](std::size_t batch) {
      const Simd *conserved = state.conserved.batch(batch);
      Simd *values = rate.batch(batch);
      inviscid_terms.evaluate(batch, conserved, state.blending[batch], values);
      const BatchMetric metric = space.metric(batch);
      for (std::size_t i = 0; i < rates.size(); ++i)
        values[i] *= metric.inverse_jacobian<dim>(i / n_components);
      add_gravity(Simd(1.), conserved, values);
    });
  }

  void complete_all(FluidState &state) override {
    state.failed_cell = no_cell;
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      complete(batch, state);
  }

  void complete(std::size_t batch, FluidState &state) override {
    completion.limit_and_indicate(batch, state);
    completion.measure_wave_rate(batch, state);
  }

  std::vector<Simd> blending(const FluidState &state) override {
    std::vector<Simd> result(space.n_batches());
    traces.start_exchange(state.conserved, state.blending.data());
    traces.for_each_batch([&](std::size_t batch) {
      result[batch] = inviscid_terms.blending(batch, state.conserved.batch(batch), state.blending[batch]);
    });
    return result;
  }

private:
  static constexpr std::size_t n_components = n_conserved(dim);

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

  const DgSpace &space;
  Vector3 gravity;
  FaceTraces traces;
  BoundaryStates<dim> boundaries;
  StateCompletion<dim> completion;
  InviscidTerms<dim> inviscid_terms;
  std::vector<Simd> rates; ///< J du/dt of one batch
};

} // namespace

std::unique_ptr<FluidOperator> make_fluid_operator(const FaceLinks &links, const FluidSettings &settings,
                                                   const std::vector<FluidBoundary> &boundaries,
                                                   const Vector3 &gravity) {
  if (links.space().dim() == 2)
    return std::make_unique<DgOperator<2>>(links, settings, boundaries, gravity);
  return std::make_unique<DgOperator<3>>(links, settings, boundaries, gravity);
}

} // namespace khamsin::internal
