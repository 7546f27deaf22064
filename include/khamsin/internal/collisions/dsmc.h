#pragma once

#include <khamsin/internal/collisions/collision_tally.h>
#include <khamsin/internal/collisions/contact_outcome.h>
#include <khamsin/internal/particles/store/particle_store.h>

#include <span>

namespace khamsin::internal {

class Mesh;
class RandomStream;

/// Direct simulation Monte Carlo with a majorant frequency. The collision cells are the mesh's cells, divided
/// where they are crowded. It remembers nothing between steps and does not communicate.
class Dsmc {
public:
  Dsmc(const Mesh &mesh, ParticleStore &parcels, const ContactLaw &model, std::uint64_t seed);

  /// Changes the velocities, spins and temperatures in the grouped store by the collisions of one step.
  void collide(double step, std::uint64_t step_number, CollisionTally &tally);

private:
  struct Member {
    std::uint32_t part; ///< of its cell
    std::uint32_t parcel;
  };
  /// Bounds on the factors of a pair's collision rate.
  struct Majorant {
    Vector3 slowest, fastest; ///< by component
    double diameter = 0;
    double weight = 0;

    void include(const Vector3 &velocity);
    double swept_volume_rate() const;
  };

  /// Fills `members`, sorted by part, and `part_volumes`.
  void divide(CellIndex cell);
  Majorant majorant_of(std::span<const Member> group) const;
  void collide_within(std::span<Member> group, double step, RandomStream random, CollisionTally &tally);
  void collide_pair(std::size_t first, std::size_t second, double step, RandomStream &random,
                    CollisionTally &tally);
  ContactPartner partner(std::size_t parcel) const;
  void apply(const ContactJump &jump, std::size_t parcel, CollisionTally &tally);

  const Mesh &mesh;
  ParticleStore &parcels;
  const ContactLaw &model;
  std::uint64_t seed;
  std::vector<double> cell_volumes; ///< zero until a cell has held a pair
  std::vector<Member> members;
  std::vector<double> part_volumes;
};

} // namespace khamsin::internal
