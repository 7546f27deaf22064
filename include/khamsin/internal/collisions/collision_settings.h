#pragma once

#include <khamsin/internal/input/origin.h>

#include <memory>

namespace khamsin::internal {

class ContactLaw;
class Section;

/// The force on particle i towards j is m_i m_j (attraction / d^attraction_exponent - repulsion /
/// d^repulsion_exponent) up to the distance `cut_off`.
struct NearFieldSettings {
  double attraction = 0;
  double repulsion = 0;
  double attraction_exponent = 1;
  double repulsion_exponent = 2;
  double cut_off = 0;
  Origin cut_off_origin;

  bool is_on() const { return attraction > 0 || repulsion > 0; }
};

struct CollisionSettings {
  enum class Model { none, hard_sphere, dsmc };
  Model model = Model::none;
  Origin model_origin;
  std::shared_ptr<const ContactLaw> contact;
  NearFieldSettings near_field;
};

/// Reads the subsections "Collisions" and "Near field".
CollisionSettings read_collision_settings(const Section &root);

} // namespace khamsin::internal
