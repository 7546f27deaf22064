#include <khamsin/internal/fluid/outflow_state.h>

namespace khamsin::internal {
namespace {

/// At the same temperature and velocity.
template <unsigned dim>
void raise_pressure(const EquationOfState &gas, const Simd &rise, Conserved<dim> &state) {
  const Simd stiffness = gas.liquid ? state[0] * (gas.liquid->bulk_modulus / gas.liquid->reference_density)
                                    : Primitive<dim>::from(gas, state.data()).pressure;
  const Simd compression = max(rise / stiffness, Simd(-0.5));
  for (Simd &value : state)
    value += compression * value;
}

} // namespace

// By parts, p(s) less the mean of p is the integral of (xi + s) / 2 dp/dxi, where s = +-1 is the face.
template <unsigned dim>
OutflowFace<dim>::OutflowFace(const DgSpace &space, std::size_t batch, unsigned face, const Vector3 &gravity)
    : space(space), batch(batch), face(face) {
  if (dot(gravity, gravity) == 0)
    return;
  const unsigned axis = face_axis(face), n = space.nodes_per_line();
  const Quadrature &rule = space.rule();
  const Table derivative = lagrange_derivatives(rule.points, rule.points);
  heads.assign(std::size_t{space.nodes_per_face()} * n, Simd(0.));
  for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
    const std::vector<Vector3> tangents =
        apply_along(derivative, power(n, axis),
                    space.mesh().geometry(batch * simd_width + lane).offsets_on_grid(rule.points));
    Simd *head = heads.data();
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned i = 0; i < n; ++i)
        lanes(head++)[lane] = 0.5 * rule.weights[i] * (rule.points[i] + face_sign(face)) *
                              dot(gravity, tangents[first + i * power(n, axis)]);
  }
}

// Feeding a subsonic face its own value leaves the incoming wave undetermined, and the cell's polynomial then
// grows without bound. The mean along the line of nodes behind the face damps it.
template <unsigned dim>
Conserved<dim> OutflowFace<dim>::outer_state(const EquationOfState &gas, unsigned face_node,
                                             const Simd *conserved) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned axis = face_axis(face), n = space.nodes_per_line(), stride = power(n, axis);
  const unsigned node = space.face_nodes(face)[face_node], first = space.face_nodes(2 * axis)[face_node];
  Conserved<dim> outer;
  outer.fill(Simd(0.));
  for (unsigned i = 0; i < n; ++i)
    for (unsigned c = 0; c < n_components; ++c)
      outer[c] += (0.5 * space.rule().weights[i]) * conserved[(first + i * stride) * n_components + c];
  if (!heads.empty()) {
    Simd rise(0.);
    for (unsigned i = 0; i < n; ++i)
      rise += heads[face_node * n + i] * conserved[(first + i * stride) * n_components];
    raise_pressure<dim>(gas, rise, outer);
  }

  const Simd *own = conserved + node * n_components,
             *area = space.metric(batch).template area<dim>(node, axis);
  const auto inner = Primitive<dim>::from(gas, own);
  const Simd speed = face_sign(face) * dot<dim>(inner.velocity, area);
  const SimdMask is_supersonic = speed * abs(speed) >= inner.sound_speed_squared(gas) * dot<dim>(area, area);
  for (unsigned c = 0; c < n_components; ++c)
    outer[c] = select(is_supersonic, own[c], outer[c]);
  return outer;
}

template class OutflowFace<2>;
template class OutflowFace<3>;

} // namespace khamsin::internal
