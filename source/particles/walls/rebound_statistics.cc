#include <khamsin/internal/particles/walls/rebound_statistics.h>

#include <khamsin/internal/particles/store/material.h>
#include <khamsin/internal/particles/walls/impact_random_numbers.h>

#include <numbers>

namespace khamsin::internal {
namespace {

/// For an angle from 0 to pi.
std::size_t direction_bin(double angle) {
  constexpr double n_bins = ReboundStatistics::n_bins;
  return static_cast<std::size_t>(std::clamp(angle * (n_bins / std::numbers::pi), 0., n_bins - 1));
}

/// The wall is the plane y = 0, and the particle, of unit diameter, came along x.
void tally_rebound(const RigidRebound &result, double incoming_speed, ReboundStatistics &sums) {
  const Vector3 velocity = result.rebound.velocity / incoming_speed,
                spin = result.rebound.spin / incoming_speed;
  const double speed = norm(velocity), rotation_energy = sphere_inertia(1.) * dot(spin, spin);
  sums.speed += speed;
  sums.normal_speed += velocity[1];
  sums.tangential_speed += std::sqrt(velocity[0] * velocity[0] + velocity[2] * velocity[2]);
  sums.forward_velocity += velocity[0];
  sums.rotation_energy += rotation_energy;
  sums.energy_loss += 1 - speed * speed - rotation_energy;
  sums.contacts[result.n_contacts] += 1;

  const double in_plane = std::sqrt(velocity[0] * velocity[0] + velocity[1] * velocity[1]);
  sums.directions[ReboundStatistics::n_bins * direction_bin(std::atan2(std::abs(velocity[1]), velocity[0])) +
                  direction_bin(std::atan2(in_plane, -velocity[2]))] += 1;
}

} // namespace

ReboundStatistics sample_rebounds(const ReboundExperiment &experiment, const Communicator &ranks) {
  const Vector3 direction{std::cos(experiment.angle), -std::sin(experiment.angle), 0};
  ReboundStatistics result;
  for (std::uint64_t id = ranks.rank(); id < experiment.n_rebounds; id += ranks.size()) {
    ImpactRandomNumbers random(experiment.seed, id);
    tally_rebound(
        rebound_rigid_body({experiment.speed * direction, {}, {0, -1, 0}, 1, experiment.shape, &random}),
        experiment.speed, result);
  }

  ranks.sum_each(result.contacts);
  ranks.sum_each(result.directions);
  for (double *mean : {&result.speed, &result.normal_speed, &result.tangential_speed,
                       &result.forward_velocity, &result.rotation_energy, &result.energy_loss})
    *mean = ranks.sum(*mean) / static_cast<double>(experiment.n_rebounds);
  return result;
}

} // namespace khamsin::internal
