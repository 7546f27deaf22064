#include <khamsin/internal/collisions/collision_settings.h>

#include <khamsin/internal/collisions/contact_law.h>
#include <khamsin/internal/input/section.h>

#include <cmath>

namespace khamsin::internal {
namespace {

NearFieldSettings read_near_field(const Section &section) {
  NearFieldSettings field;
  field.attraction = section.number(
      "Attraction", 0, Range::at_least(0),
      "The a1 of the force m_i m_j (a1 / d^b1 - a2 / d^b2) that draws two particles together, in SI units.");
  field.repulsion = section.number("Repulsion", 0, Range::at_least(0), "The a2 of that force, in SI units.");
  field.attraction_exponent = section.effective_if(field.attraction > 0, "set 'Attraction'")
                                  .number("Attraction exponent", 1, Range::between(0, 50), "Its b1.");
  field.repulsion_exponent = section.effective_if(field.repulsion > 0, "set 'Repulsion'")
                                 .number("Repulsion exponent", 2, Range::between(0, 50), "Its b2.");
  const std::optional<double> cut_off =
      section.effective_if(field.attraction > 0 || field.repulsion > 0, "set 'Attraction' or 'Repulsion'")
          .optional_number("Cut-off", Range::positive(),
                           "The distance between centres beyond which there is no force, in m; if not set, "
                           "that of the strongest "
                           "attraction.");
  field.cut_off_origin = section.origin("Cut-off");

  const double b1 = field.attraction_exponent, b2 = field.repulsion_exponent;
  const bool has_both = field.attraction > 0 && field.repulsion > 0;
  if (has_both && b2 <= b1) {
    section.reject("Repulsion exponent",
                   "It must be above 'Attraction exponent', or pairs have no stable distance. Raise it.");
    return field;
  }
  field.cut_off = cut_off.value_or(
      has_both && b1 > 0 ? std::pow(b2 * field.repulsion / (b1 * field.attraction), 1 / (b2 - b1)) : 0);
  if (field.is_on() && !std::isnormal(field.cut_off))
    section.reject("Cut-off",
                   "This force has no distance of strongest attraction to stop at. Set 'Cut-off'.");
  return field;
}

} // namespace

CollisionSettings read_collision_settings(const Section &root) {
  using Model = CollisionSettings::Model;
  const Section collisions = root.subsection("Collisions");
  const std::string model = collisions.choice("Model", "none", {"none", "hard sphere", "dsmc"},
                                              "Hard spheres resolve every contact; dsmc draws collisions at "
                                              "random, for clouds too numerous for that.");
  CollisionSettings settings;
  if (model != "none")
    settings.model = model == "dsmc" ? Model::dsmc : Model::hard_sphere;
  settings.model_origin = collisions.origin("Model");
  settings.contact = std::make_shared<ContactLaw>(
      collisions.active_if(model != "none", "set 'Model = hard sphere' or 'dsmc'"));
  settings.near_field = read_near_field(root.subsection("Near field"));
  return settings;
}

} // namespace khamsin::internal
