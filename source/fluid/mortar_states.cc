#include <khamsin/internal/fluid/mortar_states.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {
namespace {

/// Emptier states than this would have faster waves than the time step was chosen for.
constexpr double least_share_on_mortar = 0.5;

/// Moves `states` towards `safe`, all by one fraction, until `quantity`, which must be concave, is nowhere
/// below `floor`.
template <unsigned dim, typename Quantity>
void pull_towards_safe(const Simd *safe, const Quantity &quantity, const Simd &floor,
                       std::span<Simd> states) {
  Simd pull(0.);
  for (std::size_t i = 0; i < states.size(); i += n_conserved(dim)) {
    const Simd value = quantity(&states[i]);
    pull = select(value < floor, max(pull, (floor - value) / (quantity(safe + i) - value)), pull);
  }
  for (std::size_t i = 0; i < states.size(); ++i)
    states[i] += pull * (safe[i] - states[i]);
}

} // namespace

template <unsigned dim>
MortarStates<dim>::MortarStates(const DgSpace &space)
    : polynomial(space, n_conserved(dim)),
      subcells(space, n_conserved(dim), FaceQuantity::value, FaceShape::subcells),
      face_size(std::size_t{space.nodes_per_face()} * n_conserved(dim)),
      safe_states(n_subfaces(dim) * face_size) {}

template <unsigned dim>
void MortarStates<dim>::to_fine(const Simd *coarse, Simd *fine) {
  map(&MortarMaps::to_fine, {coarse, face_size}, {fine, safe_states.size()});
}

template <unsigned dim>
void MortarStates<dim>::to_coarse(const Simd *fine, Simd *coarse) {
  map(&MortarMaps::to_coarse, {fine, safe_states.size()}, {coarse, face_size});
}

template <unsigned dim>
void MortarStates<dim>::map(void (MortarMaps::*direction)(const Simd *, Simd *), std::span<const Simd> from,
                            std::span<Simd> to) {
  const auto density = [](const Simd *state) { return state[0]; };
  const auto energy = [](const Simd *state) { return density_times_internal_energy<dim>(state) / state[0]; };
  (polynomial.*direction)(from.data(), to.data());

  Simd least_density(std::numeric_limits<double>::max()), least_energy = least_density;
  for (std::size_t i = 0; i < from.size(); i += n_conserved(dim)) {
    least_density = min(least_density, from[i]);
    least_energy = min(least_energy, energy(&from[i]));
  }
  least_density *= least_share_on_mortar;
  least_energy *= least_share_on_mortar;
  SimdMask is_low(false);
  for (std::size_t i = 0; i < to.size(); i += n_conserved(dim))
    is_low = is_low | (to[i] < least_density) |
             (density_times_internal_energy<dim>(&to[i]) < least_energy * to[i]);
  if (!any(is_low))
    return;

  (subcells.*direction)(from.data(), safe_states.data());
  pull_towards_safe<dim>(safe_states.data(), density, least_density, to);
  pull_towards_safe<dim>(safe_states.data(), energy, least_energy, to);
}

template class MortarStates<2>;
template class MortarStates<3>;

} // namespace khamsin::internal
