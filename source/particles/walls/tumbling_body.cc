#include <khamsin/internal/particles/walls/tumbling_body.h>

#include <khamsin/internal/base/simd.h>

#include <khamsin/internal/particles/store/material.h>

#include <bit>

namespace khamsin::internal {
namespace {

/// A vertex this close to the wall touches it.
constexpr double touching_gap = 1e-5;
/// In radians. The Runge-Kutta step then errs by 1e-5.
constexpr double longest_turn = 0.5;

KHAMSIN_INLINE Simd along(const Vector3 &direction, const Vector3Of<Simd> &vertices) {
  return dot(broadcast<Simd>(direction), vertices);
}

KHAMSIN_INLINE Vector3Of<Simd> vertex_batch(const plugin::ParticleShape &shape, std::size_t first) {
  return {load(&shape.vertices[0][first]), load(&shape.vertices[1][first]), load(&shape.vertices[2][first])};
}

double largest_lane(const Simd &values) {
  return *std::max_element(lanes(&values), lanes(&values) + simd_width);
}

/// `vector`, scaled so that an energy quadratic in it goes from `present` to `wanted`.
Vector3 with_energy(const Vector3 &vector, double present, double wanted) {
  return present > 0 ? std::sqrt(wanted / present) * vector : vector;
}

} // namespace

Quaternion Quaternion::random(plugin::RandomNumbers &random) {
  // Marsaglia (1972): from two points in the unit disc.
  const auto in_disc = [&random] {
    while (true) {
      const double x = 2 * random.uniform() - 1, y = 2 * random.uniform() - 1;
      if (const double square = x * x + y * y; square < 1)
        return Vector3{x, y, square};
    }
  };
  const Vector3 first = in_disc(), second = in_disc();
  const double scale = std::sqrt((1 - first[2]) / second[2]);
  return {first[0], {first[1], scale * second[0], scale * second[1]}};
}

TumblingBody::TumblingBody(const plugin::ParticleShape &shape, const Quaternion &orientation,
                           const Vector3 &upwards, const Vector3 &velocity, const Vector3 &sphere_spin)
    : shape(shape), upwards(upwards), orientation(orientation), centre_velocity(velocity),
      angular_momentum(sphere_spin),
      rotation_energy(0.5 * sphere_inertia(1.) * dot(sphere_spin, sphere_spin)) {
  const Vector3 &inertia = shape.inertia, axis = orientation.to_body(sphere_spin);
  double asymmetry = 0;
  for (unsigned i = 0; i < 3; ++i) {
    euler_factors[i] = (inertia[(i + 1) % 3] - inertia[(i + 2) % 3]) / inertia[i];
    asymmetry = std::max(asymmetry, std::abs(euler_factors[i]) / std::numbers::sqrt3);
    body_spin[i] = axis[i] / inertia[i];
  }
  jerk_factor = shape.reach * (1 + 3 * asymmetry + 4 * asymmetry * asymmetry);
  body_spin = with_energy(body_spin, 0.5 * dot(body_spin, axis), rotation_energy);
  least_approach = 1e-12 * std::sqrt(dot(velocity, velocity) + 2 * rotation_energy);

  const Vector3 down = -orientation.to_body(upwards);
  Simd depth(0.);
  for (std::size_t first = 0; first < shape.vertices[0].size(); first += simd_width)
    depth = max(depth, along(down, vertex_batch(shape, first)));
  height = largest_lane(depth);
}

Vector3 TumblingBody::times_inertia(const Vector3 &vector) const {
  const Vector3 &inertia = shape.inertia;
  return {inertia[0] * vector[0], inertia[1] * vector[1], inertia[2] * vector[2]};
}

Vector3 TumblingBody::spin_rate(const Vector3 &spin) const {
  return {euler_factors[0] * spin[1] * spin[2], euler_factors[1] * spin[2] * spin[0],
          euler_factors[2] * spin[0] * spin[1]};
}

Vector3 TumblingBody::sphere_spin() const {
  return with_energy(angular_momentum, 0.5 * sphere_inertia(1.) * dot(angular_momentum, angular_momentum),
                     rotation_energy);
}

std::optional<Vector3> TumblingBody::fly_to_contact() {
  constexpr unsigned most_steps = 1'000'000; // a slender top can hover on its axis for thousands of turns
  const bool rises = dot(centre_velocity, upwards) >= 0;
  for (unsigned step = 0; step < most_steps; ++step) {
    const Outlook now = outlook();
    if (const std::optional<Vector3> vertex = find_contact(now))
      return vertex;
    const double time = safe_time(now);
    if (rises && !(height + time * dot(centre_velocity, upwards) < shape.reach))
      break;
    advance(time);
  }
  return std::nullopt;
}

TumblingBody::Outlook TumblingBody::outlook() const {
  const Vector3 up = orientation.to_body(upwards), up_rate = cross(up, body_spin);
  return {up, up_rate, cross(up_rate, body_spin) + cross(up, spin_rate(body_spin))};
}

std::optional<Vector3> TumblingBody::find_contact(const Outlook &now) const {
  const Simd lowest(touching_gap - height), slowest(-least_approach - dot(centre_velocity, upwards));
  for (std::size_t first = 0; first < shape.vertices[0].size(); first += simd_width) {
    const Vector3Of<Simd> vertices = vertex_batch(shape, first);
    if (const unsigned striking =
            lane_bits((along(now.up, vertices) < lowest) & (along(now.up_rate, vertices) < slowest))) {
      const std::size_t i = first + std::countr_zero(striking);
      return Vector3{shape.vertices[0][i], shape.vertices[1][i], shape.vertices[2][i]};
    }
  }
  return std::nullopt;
}

// A parabola stays below each vertex's height for the longest step, and the first root of any is the answer.
// Near a contact this converges like Newton's method, from above the wall.
double TumblingBody::safe_time(const Outlook &now) const {
  const double squared_spin = dot(body_spin, body_spin), rise = dot(centre_velocity, upwards);
  const double bend_margin = (longest_turn / 3) * jerk_factor * squared_spin;
  Simd rate(std::sqrt(squared_spin) / longest_turn);
  for (std::size_t first = 0; first < shape.vertices[0].size(); first += simd_width) {
    const Vector3Of<Simd> vertices = vertex_batch(shape, first);
    const Simd twice_gap = 2. * max(height + along(now.up, vertices), Simd(0.1 * touching_gap));
    const Simd slope = rise + along(now.up_rate, vertices);
    const Simd discriminant = slope * slope + twice_gap * (bend_margin - along(now.up_curvature, vertices));
    rate =
        max(rate, select(discriminant > Simd(0.), (sqrt(abs(discriminant)) - slope) / twice_gap, Simd(0.)));
  }
  return 1 / largest_lane(rate);
}

// The classical Runge-Kutta method, for Euler's equations and the orientation.
void TumblingBody::advance(double time) {
  constexpr double weights[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6}, next_stage[] = {0.5, 0.5, 1, 0};
  const Quaternion start = orientation;
  const Vector3 start_spin = body_spin;
  Quaternion stage = start, end = start;
  Vector3 stage_spin = start_spin, end_spin = start_spin;
#pragma GCC unroll 4
  for (unsigned i = 0; i < 4; ++i) {
    const double real_rate = -dot(stage.imaginary, stage_spin);
    const Vector3 imaginary_rate = stage.real * stage_spin + cross(stage.imaginary, stage_spin);
    const Vector3 acceleration = spin_rate(stage_spin);
    const double weight = weights[i] * time, reach = next_stage[i] * time;
    end = {end.real + 0.5 * weight * real_rate, end.imaginary + (0.5 * weight) * imaginary_rate};
    end_spin += weight * acceleration;
    stage = {start.real + 0.5 * reach * real_rate, start.imaginary + (0.5 * reach) * imaginary_rate};
    stage_spin = start_spin + reach * acceleration;
  }
  const double excess = end.real * end.real + dot(end.imaginary, end.imaginary) - 1;
  const double scale = 1 - excess * (0.5 - 0.375 * excess); // the series of 1 / length
  orientation = {scale * end.real, scale * end.imaginary};
  body_spin = end_spin;
  height += time * dot(centre_velocity, upwards);
}

double TumblingBody::approach_speed(const Vector3 &vertex) const {
  return -dot(upwards, centre_velocity + orientation.to_world(cross(body_spin, vertex)));
}

void TumblingBody::strike(const Vector3 &vertex, double restitution) {
  body_spin = with_energy(body_spin, 0.5 * dot(body_spin, times_inertia(body_spin)), rotation_energy);
  const Vector3 up = orientation.to_body(upwards);
  const Vector3 contact_velocity = orientation.to_body(centre_velocity) + cross(body_spin, vertex);

  // The inertia about the vertex gives the change of spin that goes with a change of the vertex's velocity.
  Matrix3 about_vertex{{-vertex[0] * vertex, -vertex[1] * vertex, -vertex[2] * vertex}};
  for (unsigned i = 0; i < 3; ++i)
    about_vertex[i][i] += shape.inertia[i] + dot(vertex, vertex);
  const Matrix3 compliance = inverse(about_vertex);
  const Vector3 spin_to_stop = compliance * cross(contact_velocity, vertex);
  const Vector3 spin_to_lift = compliance * cross(vertex, up);
  const Vector3 impulse_to_stop = -contact_velocity - cross(spin_to_stop, vertex);
  const Vector3 impulse_to_lift = up - cross(spin_to_lift, vertex);

  // The body at rest on its vertex has the least energy. Lifting adds to it with the square of the speed.
  const double energy_neutral_lift =
      std::sqrt(std::max(-dot(impulse_to_stop, contact_velocity), 0.) / dot(impulse_to_lift, up));
  const double lift = std::clamp(-restitution * dot(contact_velocity, up), 0., energy_neutral_lift);
  centre_velocity += orientation.to_world(impulse_to_stop + lift * impulse_to_lift);
  body_spin += spin_to_stop + lift * spin_to_lift;

  const Vector3 momentum = times_inertia(body_spin);
  angular_momentum = orientation.to_world(momentum);
  rotation_energy = 0.5 * dot(body_spin, momentum);
}

} // namespace khamsin::internal
