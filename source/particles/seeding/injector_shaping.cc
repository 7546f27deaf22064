#include <khamsin/internal/particles/seeding/injector_shaping.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/particles/seeding/parcel_properties.h>
#include <khamsin/plugin/boundaries.h>

namespace khamsin::internal {
namespace {

constexpr std::size_t inlet_batch_size = 128;

struct InletPoints {
  void set(std::size_t i, const BoundaryPatches::Point &point) {
    for (unsigned axis = 0; axis < 3; ++axis) {
      coordinates[axis][i] = point.position[axis];
      normals[axis][i] = point.inward_normal[axis];
    }
  }
  std::array<const double *, 3> position() const { return {coordinates[0], coordinates[1], coordinates[2]}; }
  std::array<const double *, 3> normal() const { return {normals[0], normals[1], normals[2]}; }

  double coordinates[3][inlet_batch_size];
  double normals[3][inlet_batch_size];
};

void launch_batch(const ChosenModel<plugin::InjectorModel> &model, std::span<const ParcelEntry> entries,
                  std::uint64_t seed, std::size_t first, ParticleStore &store) {
  const auto column = [&](ScalarColumn which) { return store[which] + first; };
  InletPoints points;
  double times[inlet_batch_size], diameters[inlet_batch_size], random[4][inlet_batch_size];
  for (std::size_t i = 0; i < entries.size(); ++i) {
    points.set(i, entries[i].point);
    times[i] = entries[i].time;
    diameters[i] = column(columns::diameter)[i];
    RandomStream stream(seed, "injector model", store.id(first + i));
    for (auto &numbers : random)
      numbers[i] = stream.uniform();
  }
  model->launch({entries.size(),
                 times,
                 points.position(),
                 points.normal(),
                 {random[0], random[1], random[2], random[3]},
                 {column(columns::velocity[0]), column(columns::velocity[1]), column(columns::velocity[2])},
                 column(columns::temperature),
                 column(columns::diameter)});

  for (std::size_t i = 0; i < entries.size(); ++i) {
    const auto require = [&](double value, double above, const char *requirement) {
      if (!std::isfinite(value) || value <= above)
        refuse_formula_value(model.origin, value, entries[i].point.position, times[i], requirement);
    };
    require(norm(store.get(columns::velocity, first + i)), -1, "a finite velocity");
    require(column(columns::temperature)[i], 0, "a positive temperature");
    require(column(columns::diameter)[i], 0, "a positive diameter");
    const double ratio = diameters[i] / column(columns::diameter)[i];
    column(columns::weight)[i] *= ratio * ratio * ratio;
  }
}

} // namespace

void shape_injected_flux(const ChosenModel<plugin::InjectorModel> &model,
                         std::span<const BoundaryPatches::Point> points, double time, double *mass_flux) {
  for (std::size_t first = 0; model && first < points.size(); first += inlet_batch_size) {
    const std::size_t size = std::min(inlet_batch_size, points.size() - first);
    InletPoints batch;
    for (std::size_t i = 0; i < size; ++i)
      batch.set(i, points[first + i]);
    model->shape_flux({size, time, batch.position(), batch.normal(), mass_flux + first});
    for (std::size_t i = first; i < first + size; ++i)
      if (!std::isfinite(mass_flux[i]) || mass_flux[i] < 0)
        refuse_formula_value(model.origin, mass_flux[i], points[i].position, time,
                             "a mass flux that is finite and not negative");
  }
}

void launch_injected_parcels(const ChosenModel<plugin::InjectorModel> &model,
                             std::span<const ParcelEntry> entries, std::uint64_t seed, ParticleStore &store) {
  for (std::size_t done = 0; model && done < entries.size(); done += inlet_batch_size)
    launch_batch(model, entries.subspan(done, std::min(inlet_batch_size, entries.size() - done)), seed,
                 store.size() - entries.size() + done, store);
}

} // namespace khamsin::internal
