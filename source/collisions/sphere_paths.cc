#include <khamsin/internal/collisions/sphere_paths.h>

#include <algorithm>

namespace khamsin::internal {

Leg Leg::mapped(const Isometry &map) const {
  Leg image = *this;
  image.position = map(position);
  image.velocity = map.linear * velocity;
  image.spin = map.linear * spin;
  image.acceleration = map.linear * acceleration;
  return image;
}

std::optional<double> first_touch(const Leg &first, const Leg &second, double distance, double end) {
  const double start = std::max(first.start.time, second.start.time);
  const Vector3 gap = second.position_at(start) - first.position_at(start);
  const Vector3 drift = second.velocity - first.velocity;
  const double closing = -dot(gap, drift), excess = dot(gap, gap) - distance * distance;
  // A contact without restitution leaves an approach of round-off, which must not be another.
  constexpr double noise = 1e-13;
  if (closing <= 0 ||
      closing * closing <= noise * noise * dot(gap, gap) *
                               (dot(first.velocity, first.velocity) + dot(second.velocity, second.velocity)))
    return std::nullopt;
  const double discriminant = closing * closing - dot(drift, drift) * excess;
  if (discriminant <= 0)
    return std::nullopt;
  const double time = start + std::max(excess, 0.) / (closing + std::sqrt(discriminant));
  return time < end ? std::optional(time) : std::nullopt;
}

} // namespace khamsin::internal
