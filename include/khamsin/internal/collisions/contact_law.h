#pragma once

#include <khamsin/internal/base/vector3.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/plugin/contacts.h>

namespace khamsin::internal {

class Section;
using plugin::ContactImpulse;
using plugin::ContactPartner;
using plugin::ParticleContact;

/// The case's contact model.
class ContactLaw {
public:
  /// Reads the key "Contact model".
  explicit ContactLaw(const Section &collisions);

  /// Contacts are resolved outside any collective check, so a plugin's bad result is no InputError, and ends
  /// the program.
  ContactImpulse collide(const ParticleContact &contact) const {
    ContactImpulse result;
    model->collide(contact, result);
    if (!model.is_built_in)
      check(contact, result);
    return result;
  }
  bool changes_spin() const { return traits.changes_spin; }

private:
  void check(const ParticleContact &contact, const ContactImpulse &result) const;

  ChosenModel<plugin::ContactModel> model;
  plugin::ContactTraits traits;
};

} // namespace khamsin::internal
