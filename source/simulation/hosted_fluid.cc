#include <khamsin/internal/simulation/hosted_fluid.h>

#include <khamsin/errors.h>
#include <khamsin/internal/coupling/fluid_interpolation.h>

#include <fmt/core.h>

namespace khamsin::internal {

/// Samples a gas at rest whose pressure is the missing one, with the solver's own gradient.
class HostedFluid::PressureCorrection final : public Force {
public:
  explicit PressureCorrection(const FaceLinks &links) : links(links) {}

  void declare(ForceNeeds &needs) const override { needs.from_fluid = true; }

  void add(const ForceInput &input, Forcing<Simd> *forcing) const override {
    if (!interpolation)
      return;
    const FluidSamples &samples = interpolation->sample(input.parcels, input.chunk);
    for (std::size_t i = 0; i < input.chunk.size; i += simd_width, ++forcing)
      forcing->from_fluid -= (1. / input.material_density.batch(i)) * samples.pressure_gradient.batch(i);
  }

  /// By cell and node. Collective.
  void set(const std::vector<double> &pressures) {
    const DgSpace &space = links.space();
    EquationOfState gas;
    if (!interpolation) {
      interpolation = std::make_unique<FluidInterpolation>(links, gas, true);
      state = NodalField(space, n_conserved(space.dim()));
    }
    double largest = std::numeric_limits<double>::min();
    for (const double pressure : pressures)
      largest = std::max(largest, std::abs(pressure));
    const double offset = 4 * space.mesh().communicator().max(largest); // samples must be physical
    const std::size_t n_nodes = space.nodes_per_cell();
    for (CellIndex cell = 0; cell < space.n_batches() * simd_width; ++cell)
      for (unsigned node = 0; node < n_nodes; ++node) {
        const double pressure = space.mesh().is_owned(cell) ? pressures[cell * n_nodes + node] : 0;
        state(cell, node, 0) = 1;
        state(cell, node, space.dim() + 1) = (offset + pressure) / (gas.ideal.gamma - 1);
      }
    interpolation->prepare(state);
  }

private:
  const FaceLinks &links;
  NodalField state;
  std::unique_ptr<FluidInterpolation> interpolation;
};

HostedFluid::HostedFluid(const CaseSettings &settings, const FaceLinks &links, bool has_pressure_force)
    : space(links.space()), gas(settings.fluid.gas), conserved(space, n_conserved(space.dim())),
      at_rest(space, 2),
      correction(has_pressure_force ? std::make_shared<PressureCorrection>(links) : nullptr) {
  const unsigned dim = space.dim();
  settings.initial_state->interpolate(space, conserved);
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      const double density = at_rest(cell, node, 0) = conserved(cell, node, 0);
      at_rest(cell, node, 1) = conserved(cell, node, dim + 1);
      for (unsigned axis = 0; axis < dim; ++axis)
        at_rest(cell, node, 1) -= 0.5 * std::pow(conserved(cell, node, 1 + axis), 2) / density;
    }
}

std::shared_ptr<const Force> HostedFluid::pressure_correction() const {
  return correction;
}

void HostedFluid::set(HostedField field, StepValues values) {
  const Mesh &mesh = space.mesh();
  const auto index = static_cast<std::size_t>(field);
  mesh.communicator().collectively([&] {
    for (const std::vector<double> *given : {&values.at_start, &values.at_end})
      for (std::size_t i = 0; i < given->size(); ++i)
        if (const double value = (*given)[i];
            !std::isfinite(value) || (field != HostedField::pressure && value <= 0))
          throw InputError(fmt::format("The fluid's {} is {} in {}. It must be finite{}.",
                                       hosted_field_names.at(index), value,
                                       mesh.describe(i / space.nodes_per_cell()),
                                       field == HostedField::pressure ? "" : " and positive, in SI units"));
  });
  if (initial.empty())
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
        std::array<double, 5> state{at_rest(cell, node, 0)};
        state[space.dim() + 1] = at_rest(cell, node, 1);
        initial.push_back(gas.point(space.dim(), state.data()));
      }
  fields.at(index) = std::move(values);
}

void HostedFluid::apply_fields(bool is_end) {
  std::vector<double> missing_pressures(initial.size());
  for (std::size_t i = 0; i < initial.size(); ++i) {
    const auto given = [&](HostedField field, double otherwise) {
      const std::optional<StepValues> &values = fields[static_cast<std::size_t>(field)];
      return values ? values->at(is_end)[i] : otherwise;
    };
    FluidPoint point = initial[i];
    point.density = given(HostedField::density, point.density);
    point.temperature = given(HostedField::temperature, point.temperature);
    point.pressure = gas.pressure_at(point.density, point.temperature);
    missing_pressures[i] = given(HostedField::pressure, initial[i].pressure) - point.pressure;
    const auto cell = static_cast<CellIndex>(i / space.nodes_per_cell());
    const auto node = static_cast<unsigned>(i % space.nodes_per_cell());
    at_rest(cell, node, 0) = conserved(cell, node, 0) = point.density;
    at_rest(cell, node, 1) = gas.conserved(space.dim(), point)[space.dim() + 1];
  }
  if (correction)
    correction->set(missing_pressures);
}

const NodalField &HostedFluid::at(const StepValues &velocity, bool is_end) {
  const auto changes = [is_end](const auto &field) { return field && (!is_end || !field->at_end.empty()); };
  if (std::ranges::any_of(fields, changes))
    apply_fields(is_end);
  else if (is_end && velocity.at_end.empty())
    return conserved;
  const unsigned dim = space.dim(), n_nodes = space.nodes_per_cell();
  const double *u = velocity.at(is_end).data();
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell) {
    const double *rest = at_rest.cell(cell);
    double *state = conserved.cell(cell);
    for (unsigned node = 0; node < n_nodes; ++node, rest += 2 * simd_width, state += (dim + 2) * simd_width) {
      double energy = rest[simd_width];
      for (unsigned axis = 0; axis < dim; ++axis, ++u) {
        state[(1 + axis) * simd_width] = rest[0] * *u;
        energy += 0.5 * rest[0] * *u * *u;
      }
      state[(dim + 1) * simd_width] = energy;
    }
  }
  return conserved;
}

void HostedFluid::end_step() {
  for (std::optional<StepValues> &field : fields)
    if (field && !field->at_end.empty())
      field->at_start = std::exchange(field->at_end, {});
}

} // namespace khamsin::internal
