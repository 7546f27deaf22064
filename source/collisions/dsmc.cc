#include <khamsin/internal/collisions/dsmc.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/mesh/mesh.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace khamsin::internal {
namespace {

/// The line of centres of a hit that is uniform over the cross-section. `direction` is of unit length.
Vector3 draw_line_of_centres(const Vector3 &direction, RandomStream &random) {
  while (true) {
    const Vector3 any{random.normal(), random.normal(), random.normal()};
    const Vector3 across = any - dot(any, direction) * direction;
    if (norm(across) > 1e-3) {
      const double squared_sine = random.uniform();
      return std::sqrt(1 - squared_sine) * direction + (std::sqrt(squared_sine) / norm(across)) * across;
    }
  }
}

} // namespace

void Dsmc::Majorant::include(const Vector3 &velocity) {
  for (unsigned axis = 0; axis < 3; ++axis) {
    slowest[axis] = std::min(slowest[axis], velocity[axis]);
    fastest[axis] = std::max(fastest[axis], velocity[axis]);
  }
}

double Dsmc::Majorant::swept_volume_rate() const {
  return weight * std::numbers::pi * diameter * diameter * norm(fastest - slowest);
}

Dsmc::Dsmc(const Mesh &mesh, ParticleStore &parcels, const ContactLaw &model, std::uint64_t seed)
    : mesh(mesh), parcels(parcels), model(model), seed(seed), cell_volumes(mesh.n_owned_cells()) {}

void Dsmc::collide(double step, std::uint64_t step_number, CollisionTally &tally) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    if (parcels.end(cell) - parcels.begin(cell) < 2)
      continue;
    divide(cell);
    for (auto first = members.begin(), last = first; first != members.end(); first = last) {
      const std::uint32_t part = first->part;
      last = std::find_if(first, members.end(), [part](const Member &member) { return member.part != part; });
      if (last - first > 1)
        collide_within({first, last}, step, RandomStream(seed, "dsmc", step_number, mesh.id(cell), part),
                       tally);
    }
  }
}

void Dsmc::divide(CellIndex cell) {
  constexpr std::size_t least_parcels_per_part = 20;
  const std::size_t count = parcels.end(cell) - parcels.begin(cell);
  const unsigned dim = mesh.dim();
  unsigned n = 1;
  while (power(n + 1, dim) * least_parcels_per_part <= count)
    ++n;

  members.clear();
  for (std::size_t parcel = parcels.begin(cell); parcel < parcels.end(cell); ++parcel) {
    std::uint32_t part = 0;
    for (unsigned axis = dim; n > 1 && axis-- > 0;)
      part =
          part * n +
          std::min(static_cast<unsigned>(0.5 * n * (parcels[columns::reference[axis]][parcel] + 1)), n - 1);
    members.push_back({part, static_cast<std::uint32_t>(parcel)});
  }
  if (cell_volumes[cell] == 0)
    cell_volumes[cell] = mesh.geometry(cell).volume() * mesh.depth();
  part_volumes.assign(power(n, dim), cell_volumes[cell]);
  if (n == 1)
    return;
  std::sort(members.begin(), members.end(), [](const Member &a, const Member &b) { return a.part < b.part; });

  for (unsigned part = 0; part < part_volumes.size(); ++part) {
    Vector3 middle{};
    for (unsigned axis = 0, rest = part; axis < dim; ++axis, rest /= n)
      middle[axis] = (2 * (rest % n) + 1.) / n - 1;
    part_volumes[part] = determinant(mesh.geometry(cell).map(middle).jacobian);
  }
  const double scale = cell_volumes[cell] / std::accumulate(part_volumes.begin(), part_volumes.end(), 0.);
  for (double &volume : part_volumes)
    volume *= scale;
}

Dsmc::Majorant Dsmc::majorant_of(std::span<const Member> group) const {
  const Vector3 any_velocity = parcels.get(columns::velocity, group.front().parcel);
  Majorant majorant{any_velocity, any_velocity};
  for (const Member &member : group) {
    majorant.include(parcels.get(columns::velocity, member.parcel));
    majorant.diameter = std::max(majorant.diameter, parcels[columns::diameter][member.parcel]);
    majorant.weight = std::max(majorant.weight, parcels[columns::weight][member.parcel]);
  }
  return majorant;
}

void Dsmc::collide_within(std::span<Member> group, double step, RandomStream random, CollisionTally &tally) {
  // Long before these, the group has forgotten the velocities it started with.
  constexpr std::uint64_t most_collisions_per_parcel = 50, most_trials_per_parcel = 100'000;
  const std::size_t n = group.size();
  const double pairs_per_volume = 0.5 * static_cast<double>(n * (n - 1)) / part_volumes[group.front().part];
  const double *diameter = parcels[columns::diameter], *weight = parcels[columns::weight];
  const std::uint64_t last_collision = tally.collisions + most_collisions_per_parcel * n;

  Majorant majorant = majorant_of(group);
  double time = 0;
  for (std::uint64_t trial = 0; trial < most_trials_per_parcel * n && tally.collisions < last_collision;
       ++trial) {
    if (trial % n == n - 1) // it shrinks as the group cools
      majorant = majorant_of(group);
    const double bound = majorant.swept_volume_rate();
    time -= std::log(random.uniform()) / (pairs_per_volume * bound);
    if (!(time < step))
      return;
    if (trial == 0) // the store's order depends on the partition
      std::sort(group.begin(), group.end(), [this](const Member &a, const Member &b) {
        return parcels.id(a.parcel) < parcels.id(b.parcel);
      });

    const std::size_t place = random.bits() % n;
    const std::size_t i = group[place].parcel, j = group[(place + 1 + random.bits() % (n - 1)) % n].parcel;
    const double reach = 0.5 * (diameter[i] + diameter[j]);
    const double speed = norm(parcels.get(columns::velocity, i) - parcels.get(columns::velocity, j));
    if (random.uniform() * bound <
        std::max(weight[i], weight[j]) * std::numbers::pi * reach * reach * speed) {
      collide_pair(i, j, step, random, tally);
      majorant.include(parcels.get(columns::velocity, i));
      majorant.include(parcels.get(columns::velocity, j));
    }
  }
  ++tally.skipped;
}

void Dsmc::collide_pair(std::size_t first, std::size_t second, double step, RandomStream &random,
                        CollisionTally &tally) {
  ParticleContact contact{partner(first), partner(second), {}, step, false};
  const Vector3 approach = contact.first.velocity - contact.second.velocity;
  contact.normal = draw_line_of_centres(approach / norm(approach), random);
  const ContactOutcome outcome = apply_impulse(contact, model.collide(contact), model.changes_spin());

  // Only as many particles of the heavier parcel are hit as the lighter one holds.
  const double *weight = parcels[columns::weight];
  const double chance = random.uniform();
  if (chance * weight[first] <= weight[second])
    apply(outcome.first, first, tally);
  if (chance * weight[second] <= weight[first])
    apply(outcome.second, second, tally);
  ++tally.collisions;
}

ContactPartner Dsmc::partner(std::size_t parcel) const {
  const double diameter = parcels[columns::diameter][parcel];
  return {parcels.material(parcel).particle_mass(diameter),
          diameter,
          parcels[columns::temperature][parcel],
          parcels.get(columns::velocity, parcel),
          parcels.spin() ? parcels.get(*parcels.spin(), parcel) : Vector3{},
          {}};
}

void Dsmc::apply(const ContactJump &jump, std::size_t parcel, CollisionTally &tally) {
  parcels.set(columns::velocity, parcel, parcels.get(columns::velocity, parcel) + jump.velocity);
  if (const std::optional<VectorColumn> spin = parcels.spin())
    parcels.set(*spin, parcel, parcels.get(*spin, parcel) + jump.spin);
  double &temperature = parcels[columns::temperature][parcel];
  temperature = parcels.material(parcel).heated(temperature, jump.heat());
  parcels[columns::impacts][parcel] += 1;
  tally.lost_energy += parcels.mass(parcel) * jump.lost_energy;
  tally.reaction_heat += parcels.mass(parcel) * jump.reaction_heat;
}

} // namespace khamsin::internal
