#include <khamsin/internal/particles/seeding/injector.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/particles/seeding/cloud_region.h>
#include <khamsin/internal/particles/seeding/injection_survey.h>
#include <khamsin/internal/particles/seeding/injector_shaping.h>
#include <khamsin/internal/particles/seeding/parcel_budget.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {

class Injector::Implementation {
public:
  Implementation(const InjectorSettings &settings, const Mesh &mesh, unsigned material,
                 const BoundaryFluid &boundary_fluid, std::uint64_t seed, InjectorIds ids)
      : settings(settings), dim(mesh.dim()), material(material), fluid(boundary_fluid.state), seed(seed),
        ids(ids), schedule(settings), budget(mesh.communicator()),
        flux(this->settings, mesh, boundary_fluid, schedule.period()), patches(flux.patches),
        has_owned_faces(patches.has_owned_faces()) {
    RandomStream random(seed, "injection places", ids.injector);
    place_shifts = {random.bits(), random.bits()};
    const FirstInflow first = find_first_inflow(settings, schedule, flux);
    mass_rate = first.mass_rate;
    check_state(first.time);
    survey_injection(settings, schedule, flux, warnings);
    warn_if_oversized(schedule.largest_diameter(), width_of_mesh(mesh), settings.sizes.origin, warnings);
    warnings.insert(warnings.end(), schedule.warnings.begin(), schedule.warnings.end());
  }

  void move_to(const Mesh &mesh, const BoundaryFluid &boundary_fluid) {
    fluid = boundary_fluid.state;
    flux.move_to(mesh, boundary_fluid);
    has_owned_faces = patches.has_owned_faces();
  }

  void renumber_from(std::uint64_t first_free) { ids.first_free = first_free; }

  void inject(ParticleStore &store, double time, double step) {
    const double n_before = schedule.n_born_by(time), n_after = schedule.n_born_by(time + step);
    if (n_after == n_before)
      return;
    budget.require_in_total(n_after - n_before, store, settings.rate_origin);
    if (!has_owned_faces)
      return;
    const auto first = static_cast<std::uint64_t>(n_before), end = static_cast<std::uint64_t>(n_after);
    if (!flux.is_steady)
      mass_rate = flux.take_mean({schedule.due_from(first), schedule.due_from(end)}, step);
    entries.clear();
    if (mass_rate > 0)
      for (std::uint64_t number = first; number < end; ++number)
        add_parcel(store, number, time, step);
    launch_injected_parcels(settings.model, entries, seed, store);
    aim_inwards(store);
  }

  std::vector<std::string> warnings;
  double volume_fraction = 0;

private:
  void check_state(double time) {
    double volume_rate = 0;
    for (std::size_t q = 0; q < flux.values().size(); ++q) {
      const BoundaryPatches::Point &point = patches.quadrature_points()[q];
      if (flux.values()[q] == 0)
        continue;
      settings.state.temperature_at(fluid, point.position, time);
      const double speed = point.speed_into_domain(settings.state.mean_velocity(fluid, point.position, time));
      if (settings.state.velocity && speed < 0)
        settings.state.velocity_origin.fail(
            fmt::format("It points out of the domain at {} on the boundary '{}'. Aim it inwards.",
                        describe_point(point.position, dim), settings.boundary));
      if (!settings.state.velocity && speed <= 0)
        settings.amount_origin.fail(fmt::format(
            "No gas enters at {} on the boundary '{}' to carry the particles in. Set their 'Velocity'.",
            describe_point(point.position, dim), settings.boundary));
      volume_rate += speed * point.area;
    }
    if (volume_rate > 0)
      volume_fraction = mass_rate / (settings.material.density * volume_rate);
  }

  void add_parcel(ParticleStore &store, std::uint64_t number, double time, double step) {
    // Multiples of the golden ratio and of sqrt(2), modulo one, cover the unit square evenly.
    std::optional<BoundaryPatches::Choice> choice =
        patches.choose(RandomStream::to_fraction(place_shifts[0] + number * 0x9e3779b97f4a7c15U),
                       RandomStream::to_fraction(place_shifts[1] + number * 0x6a09e667f3bcc909U));
    if (!choice)
      return;
    const double birth = schedule.birth_time(number);
    if (flux.at(choice->point, birth) == 0) // the edge of the inflow runs through this patch
      choice = patches.strongest_beside(*choice);
    const std::optional<Location> location = patches.locate(*choice);
    if (!location)
      return;

    const std::size_t parcel = store.append(ids.of_parcel(number), material, location->cell);
    ++store.counts.injected;
    store.set(columns::position, parcel, choice->point.position);
    store.set(columns::reference, parcel, location->reference);
    store[columns::diameter][parcel] = schedule.size(number).diameter;
    store[columns::weight][parcel] = schedule.size(number).weight_per_mass * mass_rate * schedule.period();
    store[columns::duration][parcel] = std::clamp(time + step - birth, 0., step);
    settings.state.apply(fluid, birth, seed, store, parcel);
    entries.push_back({choice->point, birth});
  }

  /// The spread, a formula in time or a model may aim a parcel outwards; its mass must enter all the same.
  void aim_inwards(ParticleStore &store) const {
    std::size_t parcel = store.size() - entries.size();
    for (const ParcelEntry &entry : entries) {
      const Vector3 velocity = store.get(columns::velocity, parcel);
      if (const double speed = entry.point.speed_into_domain(velocity); speed < 0)
        store.set(columns::velocity, parcel, velocity - 2 * speed * entry.point.inward_normal);
      ++parcel;
    }
  }

  InjectorSettings settings;
  unsigned dim;
  unsigned material;
  PrescribedFluid fluid;
  std::uint64_t seed;
  InjectorIds ids;
  InjectionSchedule schedule;
  ParcelBudget budget;
  InjectedFlux flux;
  const BoundaryPatches &patches;
  bool has_owned_faces;
  std::array<std::uint64_t, 2> place_shifts{};
  double mass_rate = 0;             ///< in kg/s
  std::vector<ParcelEntry> entries; ///< of the step's parcels
};

Injector::Injector(const InjectorSettings &settings, const Mesh &mesh, unsigned material,
                   const BoundaryFluid &fluid, std::uint64_t seed, InjectorIds ids)
    : implementation(std::make_unique<Implementation>(settings, mesh, material, fluid, seed, ids)) {}

Injector::Injector(Injector &&other) noexcept = default;
Injector::~Injector() = default;

void Injector::move_to(const Mesh &mesh, const BoundaryFluid &fluid) {
  implementation->move_to(mesh, fluid);
}

void Injector::renumber_from(std::uint64_t first_free) {
  implementation->renumber_from(first_free);
}

const std::vector<std::string> &Injector::warnings() const {
  return implementation->warnings;
}

double Injector::volume_fraction() const {
  return implementation->volume_fraction;
}

void Injector::inject(ParticleStore &store, double time, double step) {
  implementation->inject(store, time, step);
}

} // namespace khamsin::internal
