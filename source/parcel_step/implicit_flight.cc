#include <khamsin/internal/parcel_step/implicit_flight.h>

#include <khamsin/internal/base/refill.h>

namespace khamsin::internal {
namespace {

constexpr std::size_t forcing_size = sizeof(Forcing<double>) / sizeof(double);
static_assert(sizeof(Forcing<Simd>) == forcing_size * sizeof(Simd));

struct ForcingReport {
  Forcing<double> forcing;
  double temperature;
  CellId cell;
};

/// In place of the cell of a parcel that keeps its forcing.
constexpr CellId undecided = ~CellId{0};

Forcing<double> lane_of(const Forcing<Simd> &batch, std::size_t lane) {
  std::array<double, forcing_size> values{};
  for (std::size_t i = 0; i < forcing_size; ++i)
    values[i] = reinterpret_cast<const double *>(&batch)[i * simd_width + lane];
  return std::bit_cast<Forcing<double>>(values);
}

void set_lane(Forcing<Simd> &batch, std::size_t lane, const Forcing<double> &forcing) {
  const auto values = std::bit_cast<std::array<double, forcing_size>>(forcing);
  for (std::size_t i = 0; i < forcing_size; ++i)
    reinterpret_cast<double *>(&batch)[i * simd_width + lane] = values[i];
}

} // namespace

ImplicitFlight::ImplicitFlight(ParcelStep &step, bool may_turn)
    : step(step), parcels(step.parts.parcels),
      homes(parcels, step.parts.space.mesh().communicator(), may_turn) {}

void ImplicitFlight::start(double time, double duration, const NodalField &gas) {
  const auto scope = step.parts.timers.measure(Phase::particles);
  step.save();
  step.flight_start = time;
  step.flight_duration = duration;
  begin();
  step.measure_loading(gas, duration);
  n_flown = 0;
  refill(end_cells, parcels.size(), CellId{0});
  forcings.resize(n_batches_for(parcels.size()));
  refill(paths, parcels.size(), Vector3{});
  refill(start_temperatures, parcels.size(), 0.);
  refill(temperatures, parcels.size(), 0.);
  std::copy_n(parcels[columns::temperature], parcels.size(), start_temperatures.begin());
  std::copy_n(parcels[columns::temperature], parcels.size(), temperatures.begin());
}

// Injectors repeat themselves, so the parcels are in the same order each time.
void ImplicitFlight::begin() {
  step.begin(step.flight_start, step.flight_duration);
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
    homes.stamp(parcel, parcel);
}

void ImplicitFlight::gather_forcing(const NodalField &gas) {
  const auto keep = [this](std::size_t home, ForcingReport report) {
    // The gas jumps between cells, so a parcel that ends on a face might change sides for ever.
    end_cells[home] = n_flown == 1 || end_cells[home] == report.cell ? report.cell : undecided;
    if (end_cells[home] == undecided)
      return;
    // The heat of contacts counts from the step's start.
    report.forcing.target_temperature -= report.temperature - temperatures[home];
    set_lane(forcings[home / simd_width], home % simd_width, report.forcing);
  };
  step.sweep->run(
      parcels, gas, step.flight_start + step.flight_duration, false,
      [&](std::size_t first, std::size_t /*entry*/, const Forcing<Simd> &batch,
          const FluidSamples & /*fluid*/) {
        if (n_flown == 0) {
          forcings[first / simd_width] = batch;
          return;
        }
        for (std::size_t parcel = first; parcel < std::min(first + simd_width, parcels.size()); ++parcel) {
          Forcing<double> forcing = lane_of(batch, parcel - first);
          for (Vector3 *vector : {&forcing.fluid_velocity, &forcing.from_fluid, &forcing.from_outside})
            *vector = homes.turned_back(parcel, *vector);
          forcing.fluid_rotation = homes.rotation_turned_back(parcel, forcing.fluid_rotation);
          homes.report(parcel,
                       ForcingReport{forcing, parcels[columns::temperature][parcel],
                                     step.parts.space.mesh().id(parcels.cell(parcel))},
                       keep);
        }
      });
  if (n_flown > 0)
    homes.collect<ForcingReport>(keep);
}

ImplicitFlight::Changes ImplicitFlight::iterate(const NodalField &gas) {
  const auto scope = step.parts.timers.measure(Phase::particles);
  gather_forcing(gas);
  if (n_flown++ > 0) {
    step.roll_back();
    begin();
  }
  for (std::size_t first = 0; first < parcels.size(); first += simd_width)
    step.predict(first, forcings[first / simd_width], {}, step.flight_duration);

  // The paths before walls and contacts bend them stand for the positions, which jump at periodic faces.
  Changes changes;
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const Vector3 path = parcels.get(columns::displacement, parcel);
    changes.position.in_iteration += norm(path - std::exchange(paths[parcel], path));
    changes.position.in_step += norm(path);
    changes.position.magnitude += norm(parcels.get(columns::position, parcel));
    const double temperature = parcels[columns::temperature][parcel];
    changes.temperature.in_iteration +=
        std::abs(temperature - std::exchange(temperatures[parcel], temperature));
    changes.temperature.in_step += std::abs(temperature - start_temperatures[parcel]);
    changes.temperature.magnitude += temperature;
  }
  step.move();
  step.pay_in_advance(gas); // an iteration that the exchange makes diverge is rejected as any other
  return changes;
}

void ImplicitFlight::accept() {
  const auto scope = step.parts.timers.measure(Phase::particles);
  step.finish();
  step.commit();
}

} // namespace khamsin::internal
