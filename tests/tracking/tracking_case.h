#pragma once

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/particles/tracking/tracker.h>

#include <support/meshes.h>

#include <gtest/gtest.h>

namespace khamsin::internal {

inline ParticleBoundary parse_particle_boundary(const std::string &settings, bool is_solid = true,
                                                bool is_symmetry = false) {
  const auto file = ParameterFile::parse(settings);
  ParticleBoundary boundary = read_particle_boundary(file.root(), is_solid, is_symmetry);
  file.finish();
  return boundary;
}

/// Of unit length, with z only in 3D.
inline Vector3 random_direction(RandomStream &random, unsigned dim) {
  const Vector3 direction{random.normal(), random.normal(), dim == 3 ? random.normal() : 0};
  return direction / norm(direction);
}

struct ParcelState {
  Vector3 position;
  Vector3 velocity;
  std::uint64_t id = 0;
  Vector3 fluid_impulse{}; ///< per mass, over the last step
  double fluid_work = 0;
};

/// Parcels of 2 kg that fly under gravity and a linear drag towards a uniform wind. Every call is collective.
class TrackingCase {
public:
  static constexpr double parcel_mass = 2, weight = 4;

  TrackingCase(unsigned dim, const std::string &mesh_settings,
               const ParticleBoundary &boundary = parse_particle_boundary(""), const Vector3 &gravity = {})
      : TrackingCase(dim, mesh_settings, 0, boundary, gravity) {}
  /// Refined at random, by up to so many levels.
  TrackingCase(unsigned dim, const std::string &mesh_settings, unsigned levels,
               const ParticleBoundary &boundary = parse_particle_boundary(""), const Vector3 &gravity = {})
      : mesh(testing::refine_at_random(testing::make_mesh(dim, mesh_settings), levels, dim == 2 ? 0.2 : 0.1)),
        locator(*mesh), gravity(gravity), parcels(mesh->n_owned_cells(), {{"dust", 3 / std::numbers::pi, 1}}),
        walls(*mesh), tracker(*mesh, std::vector(mesh->coarse().boundary_names.size(), boundary), gravity) {
    parcels.flight_columns.ledger = ledger;
    EXPECT_EQ(mesh->finest_level() > 0, levels > 0);
  }

  /// Ids count up from 0.
  void add(const Vector3 &position, const Vector3 &velocity) {
    if (const auto location = locator.locate(position)) {
      const std::size_t parcel = parcels.append(n_added, 0, location->cell);
      parcels.set(columns::position, parcel, position);
      parcels.set(columns::reference, parcel, location->reference);
      parcels.set(columns::velocity, parcel, velocity);
      parcels[columns::diameter][parcel] = 1;
      parcels[columns::weight][parcel] = weight;
    }
    ++n_added;
  }

  void advance(double step, unsigned n_steps = 1) {
    parcels.regroup(ParticleStore::Lifetime::run);
    for (unsigned n = 0; n < n_steps; ++n) {
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        plan_flight(parcel, step);
      tracker.move(parcels, walls);
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        if (parcels.has_left(parcel))
          parcels.remove(parcel);
      parcels.regroup(ParticleStore::Lifetime::step);
      walls.commit();
    }
  }

  /// Of all ranks, by id. Also checks that every parcel is accounted for, and is where its cell says.
  std::vector<ParcelState> states(unsigned n_cut_short = 0) const {
    std::vector<ParcelState> own;
    double worst = 0;
    for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
      own.push_back({parcels.get(columns::position, parcel), parcels.get(columns::velocity, parcel),
                     parcels.id(parcel), parcels.get(ledger.momentum, parcel) / -parcel_mass,
                     parcels[ledger.energy][parcel] / -parcel_mass});
      const Vector3 reference = parcels.get(columns::reference, parcel);
      Vector3 error =
          mesh->geometry(parcels.cell(parcel)).position(clamp_to_cell(reference)) - own.back().position;
      error[2] *= mesh->dim() - 2;
      worst = norm(error) <= worst ? worst : norm(error);
    }
    EXPECT_LE(worst, 10 * coordinate_round_off(mesh->coarse()));
    const Communicator &ranks = mesh->communicator();
    EXPECT_EQ(ranks.sum(tracker.n_flights_cut_short()), n_cut_short);
    std::vector<ParcelState> all = ranks.all_gather(own);
    EXPECT_EQ(all.size() + ranks.sum(parcels.counts.exited + parcels.counts.deposited), n_added);
    std::sort(all.begin(), all.end(), [](const ParcelState &a, const ParcelState &b) { return a.id < b.id; });
    return all;
  }

  ImpactSums wall_total() const {
    ImpactSums total;
    for (const ImpactSums &face : mesh->communicator().all_gather(walls.sums()))
      total += face;
    return total;
  }
  double n_parcel_impacts() const { return wall_total().impacts / weight; }

  void plan_flight(std::size_t parcel, double step) {
    const Vector3 velocity = parcels.get(columns::velocity, parcel);
    const Vector3 acceleration = gravity + drag_rate * (wind - velocity);
    const double time = drag_rate > 0 ? -std::expm1(-drag_rate * step) / drag_rate : step;
    const double time_squared = drag_rate > 0 ? (step - time) / drag_rate : 0.5 * step * step;
    const Vector3 change = time * acceleration;
    parcels.set(columns::displacement, parcel, step * velocity + time_squared * acceleration);
    parcels.set(columns::velocity, parcel, velocity + change);
    parcels.set(columns::velocity_change, parcel, change);
    parcels[columns::duration][parcel] = step;
    parcels[columns::relaxation_rate][parcel] = drag_rate;
    const Vector3 owed = parcel_mass * (step * gravity - change);
    parcels.set(ledger.momentum, parcel, owed);
    parcels[ledger.energy][parcel] = dot(velocity + 0.5 * change, owed);
  }

  std::unique_ptr<Mesh> mesh;
  PointLocator locator;
  Vector3 gravity;
  Vector3 wind{};
  double drag_rate = 0;
  ParticleStore parcels;
  LedgerColumns ledger{parcels.add_vector("owed_momentum", ParticleStore::Lifetime::step),
                       parcels.add_scalar("owed_energy", ParticleStore::Lifetime::step), std::nullopt,
                       parcels.add_scalar("has_left", ParticleStore::Lifetime::step)};
  WallStatistics walls;
  Tracker tracker;
  std::uint64_t n_added = 0;
};

/// The unit square or cube, with further settings.
inline std::string unit_box(unsigned dim, const std::string &more = "") {
  return (dim == 2 ? "set Cells = 4, 4\n" : "set Cells = 4, 4, 4\n") + more;
}

} // namespace khamsin::internal
