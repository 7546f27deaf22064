#include <khamsin/internal/particles/walls/rigid_rebound.h>

#include <khamsin/internal/particles/walls/tumbling_body.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The speed is in m/s.
double contact_restitution(double approach_speed) {
  return std::exp(-0.1 * std::pow(std::max(approach_speed, 0.), 0.61));
}

plugin::ReboundMotion rebound_rigid_sphere(const plugin::ParticleImpact &impact) {
  const Vector3 arm = (0.5 * impact.diameter) * impact.normal;
  const Vector3 sliding = impact.tangential_velocity() + cross(impact.spin, arm);
  const Vector3 smooth = impact.with_restitution(contact_restitution(impact.normal_speed()), 1);
  // For a solid sphere, 2/7 of the sliding is removed by its velocity and 5/7 by its spin.
  return {smooth - (2. / 7) * sliding, impact.spin - (5. / 7 / dot(arm, arm)) * cross(arm, sliding)};
}

} // namespace

RigidRebound rebound_rigid_body(const plugin::ParticleImpact &impact) {
  if (impact.shape == nullptr)
    return {rebound_rigid_sphere(impact), 1};

  TumblingBody body(*impact.shape, Quaternion::random(*impact.random), -impact.normal, impact.velocity,
                    impact.diameter * impact.spin);
  unsigned n_contacts = 0;
  for (; n_contacts < RigidRebound::most_contacts; ++n_contacts) {
    const std::optional<Vector3> vertex = body.fly_to_contact();
    if (!vertex)
      break;
    body.strike(*vertex, contact_restitution(body.approach_speed(*vertex)));
  }
  const double left_inwards = std::max(dot(body.velocity(), impact.normal), 0.);
  return {{body.velocity() - left_inwards * impact.normal, body.sphere_spin() / impact.diameter}, n_contacts};
}

} // namespace khamsin::internal
