#pragma once

#include <khamsin/internal/collisions/collision_settings.h>
#include <khamsin/internal/collisions/collision_tally.h>

#include <string>
#include <vector>

namespace khamsin::internal {

class Dsmc;
class HardSpheres;
class Injector;
class Mesh;
class NearField;
class ParticleStore;
class StateList;
class Timers;
class Tracker;
class WallStatistics;
struct InjectorSettings;

/// All that parcels do to each other in a case: collisions and the near field, where they are on. Every
/// function that changes parcels is collective.
class PairPhysics {
public:
  /// Adds its columns to the empty store. `step_number` is the clock's, and keys the random numbers.
  PairPhysics(const CollisionSettings &settings, const Mesh &mesh, ParticleStore &parcels, Tracker &tracker,
              std::uint64_t seed, const std::uint64_t &step_number, Timers &timers);
  ~PairPhysics();

  /// Once the clouds are seeded. Returns warnings; throws InputError.
  std::vector<std::string> start();
  /// Throws InputError if the first parcels of the injectors cannot be hard spheres beside the others.
  void check_injectors(std::vector<Injector> &injectors, const std::vector<InjectorSettings> &their_settings);

  /// Before the forces of a step are evaluated, and before its parcels are injected.
  void begin_step(double step);
  /// The tracker's move(), with the contacts of hard spheres on the way.
  void move(WallStatistics &walls);
  /// Draws the step's collisions, if the model is DSMC.
  void sample_collisions();

  /// Takes the near field to the parcels' present positions.
  void update_near_field();

  /// A line on the work of the hard spheres' search, or nothing. Collective.
  std::string describe_search() const;
  /// With `earlier_search_work`.
  SearchWork search_work() const;
  SearchWork earlier_search_work; ///< on the meshes before this one

  /// Null if there is none.
  const std::shared_ptr<NearField> &near_field() const { return field; }

  /// Of the accepted steps.
  const CollisionTally &tally() const { return committed; }
  void commit();
  void discard() { pending = {}; }
  void list_state(StateList &list);

private:
  CollisionSettings settings;
  const Mesh &mesh;
  ParticleStore &parcels;
  Tracker &tracker;
  const std::uint64_t &step_number;
  Timers &timers;
  std::unique_ptr<Dsmc> dsmc;
  std::unique_ptr<HardSpheres> hard_spheres;
  std::shared_ptr<NearField> field;
  double step_size = 0;
  double last_step_size = 0;

  CollisionTally committed;
  CollisionTally pending;
};

} // namespace khamsin::internal
