#include <khamsin/internal/particles/injector.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/particles/boundary_patches.h>
#include <khamsin/internal/particles/injection_schedule.h>
#include <khamsin/internal/particles/injector_shaping.h>
#include <khamsin/internal/particles/parcel_budget.h>
#include <khamsin/plugin/boundaries.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Zero for a velocity along the boundary to round-off.
double speed_into_domain(const Vector3 &velocity, const BoundaryPatches::Point &point) {
  const double speed = dot(velocity, point.inward_normal);
  return std::abs(speed) < 1e-9 * norm(velocity) ? 0. : speed;
}

InjectionSchedule schedule_on_all_ranks(const InjectorSettings &settings, const Communicator &communicator) {
  std::optional<InjectionSchedule> schedule;
  communicator.collectively([&] { schedule.emplace(settings); }); // it may read a file
  return schedule.value();
}

} // namespace

class Injector::Implementation {
public:
  Implementation(const InjectorSettings &settings, const Mesh &mesh, unsigned material,
                 BoundaryFluid boundary_fluid, std::uint64_t seed, InjectorIds ids)
      : settings(settings), dim(mesh.dim()), material(material), fluid(std::move(boundary_fluid.state)),
        seed(seed), ids(ids),
        is_steady((settings.mass_flux ? !settings.mass_flux.depends_on("t") : boundary_fluid.is_steady) &&
                  !(settings.model && settings.model->flux_depends_on_time())),
        schedule(schedule_on_all_ranks(settings, mesh.communicator())), budget(mesh.communicator()),
        // A steady flux is integrated once, and so can be resolved finely.
        patches(mesh, find_injector_boundary(settings, mesh), is_steady ? 4096 : 128),
        has_owned_faces(patches.has_owned_faces()), flux(patches.quadrature_points().size()),
        momentary_flux(flux) {
    RandomStream random(seed, "injection places", ids.injector);
    place_shifts = {random.bits(), random.bits()};
    check_state(find_first_inflow());
  }

  void inject(ParticleStore &store, double time, double step) {
    const double n_before = schedule.n_born_by(time), n_after = schedule.n_born_by(time + step);
    if (n_after == n_before)
      return;
    budget.require_in_total(n_after - n_before, store, settings.rate_origin);
    if (!has_owned_faces)
      return;
    const auto first = static_cast<std::uint64_t>(n_before), end = static_cast<std::uint64_t>(n_after);
    if (!is_steady)
      average_flux(schedule.due_from(first), schedule.due_from(end), step);
    entries.clear();
    if (mass_rate > 0)
      for (std::uint64_t number = first; number < end; ++number)
        add_parcel(store, number, time, step);
    launch_injected_parcels(settings.model, entries, seed, store);
    aim_inwards(store);
  }

  std::vector<std::string> warnings;

private:
  double flux_at(const BoundaryPatches::Point &point, double time) const {
    if (settings.mass_flux) {
      const double value = settings.mass_flux.scalar(point.position, time);
      if (!std::isfinite(value) || value < 0)
        refuse_formula_value(settings.amount_origin, value, point.position, time, "finite and not negative");
      return value;
    }
    const FluidPoint gas = fluid(point.position, time);
    const double gas_flux = gas.density * speed_into_domain(gas.velocity, point);
    if (!std::isfinite(gas_flux))
      refuse_formula_value(settings.amount_origin, gas_flux, point.position, time,
                           "a finite mass flux of the prescribed gas");
    return settings.mass_loading.value() * std::max(gas_flux, 0.);
  }

  void evaluate_flux(std::span<const BoundaryPatches::Point> points, double time, double *values) const {
    for (std::size_t q = 0; q < points.size(); ++q)
      values[q] = flux_at(points[q], time);
    shape_injected_flux(settings.model, points, time, values);
  }

  void add_flux(double time, double weight) {
    evaluate_flux(patches.quadrature_points(), time, momentary_flux.data());
    for (std::size_t q = 0; q < flux.size(); ++q)
      flux[q] += weight * momentary_flux[q];
  }

  /// By Gauss's two-point rule, on pieces about as long as the step, which resolves the gas's own changes.
  void average_flux(double from, double to, double step) {
    const auto n_pieces = static_cast<unsigned>(std::clamp(std::round((to - from) / step), 1., 32.));
    std::fill(flux.begin(), flux.end(), 0.);
    for (unsigned piece = 0; piece < n_pieces; ++piece)
      for (const double offset : {-0.5 * std::numbers::inv_sqrt3, 0.5 * std::numbers::inv_sqrt3})
        add_flux(from + (piece + 0.5 + offset) / n_pieces * (to - from), 0.5 / n_pieces);
    mass_rate = patches.distribute(flux);
  }

  /// Leaves the flux of the earliest time found at which something enters, and returns that time.
  double find_first_inflow() {
    const unsigned n_trials = is_steady ? 1 : 64;
    for (unsigned trial = 0; trial < n_trials; ++trial) {
      const double time = settings.start_time + 0.5 * schedule.period() * std::pow(1.4, trial);
      if (time > settings.end_time.value_or(Range::unbounded))
        break;
      add_flux(time, 1);
      mass_rate = patches.distribute(flux);
      if (mass_rate > 0)
        return time;
    }
    settings.amount_origin.fail(fmt::format(
        fmt::runtime(
            settings.mass_flux
                ? "It is zero all over the boundary '{}', so nothing would be injected. Correct it{}."
                : "No gas enters through the boundary '{}', so nothing would be injected. Set 'Mass flux' "
                  "and 'Velocity' instead{}."),
        settings.boundary, is_steady ? "" : ", or set 'Start time' to when the inflow begins"));
  }

  void check_state(double time) {
    double volume_rate = 0;
    for (std::size_t q = 0; q < flux.size(); ++q) {
      const BoundaryPatches::Point &point = patches.quadrature_points()[q];
      if (flux[q] == 0)
        continue;
      settings.state.temperature_at(fluid, point.position, time);
      const double speed =
          speed_into_domain(settings.state.mean_velocity(fluid, point.position, time), point);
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
      warn_if_dense(mass_rate / (settings.material.density * volume_rate), settings.amount_origin, warnings);
  }

  void add_parcel(ParticleStore &store, std::uint64_t number, double time, double step) {
    // Multiples of the golden ratio and of sqrt(2), modulo one, cover the unit square evenly.
    std::optional<BoundaryPatches::Choice> choice =
        patches.choose(RandomStream::to_fraction(place_shifts[0] + number * 0x9e3779b97f4a7c15U),
                       RandomStream::to_fraction(place_shifts[1] + number * 0x6a09e667f3bcc909U));
    if (!choice)
      return;
    const double birth = schedule.birth_time(number);
    double own_flux = 0;
    evaluate_flux({&choice->point, 1}, birth, &own_flux);
    if (own_flux == 0) // the edge of the inflow runs through this patch
      choice = patches.strongest_beside(*choice);

    const std::size_t parcel = store.append(ids.of_parcel(number), material, choice->location.cell);
    ++store.counts.injected;
    store.set(columns::position, parcel, choice->point.position);
    store.set(columns::reference, parcel, choice->location.reference);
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
      if (const double speed = speed_into_domain(velocity, entry.point); speed < 0)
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
  bool is_steady;
  InjectionSchedule schedule;
  ParcelBudget budget;
  BoundaryPatches patches;
  bool has_owned_faces;
  std::array<std::uint64_t, 2> place_shifts{};
  std::vector<double> flux; ///< at the patches' quadrature points, kg/(m^2 s)
  double mass_rate = 0;     ///< its integral
  std::vector<double> momentary_flux;
  std::vector<ParcelEntry> entries; ///< of the step's parcels
};

Injector::Injector(const InjectorSettings &settings, const Mesh &mesh, unsigned material, BoundaryFluid fluid,
                   std::uint64_t seed, InjectorIds ids)
    : implementation(
          std::make_unique<Implementation>(settings, mesh, material, std::move(fluid), seed, ids)) {}

Injector::Injector(Injector &&other) noexcept = default;
Injector::~Injector() = default;

const std::vector<std::string> &Injector::warnings() const {
  return implementation->warnings;
}

void Injector::inject(ParticleStore &store, double time, double step) {
  implementation->inject(store, time, step);
}

} // namespace khamsin::internal
