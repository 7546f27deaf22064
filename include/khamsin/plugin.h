#pragma once

/// \file
/// All that a plugin needs. Derive a class from one of the interfaces, name it with KHAMSIN_MODEL, compile
/// any number of such files into a shared library, and list that under `Plugins` in the case. A
/// program that links to Khamsin may hold models itself. The built-in ones are written in the same way.

#include <khamsin/errors.h>
#include <khamsin/plugin/adaptation.h>
#include <khamsin/plugin/boundaries.h>
#include <khamsin/plugin/contacts.h>
#include <khamsin/plugin/fields.h>
#include <khamsin/plugin/impacts.h>
#include <khamsin/plugin/kernel.h>
#include <khamsin/plugin/manifest.h>
#include <khamsin/plugin/transfer.h>
#include <khamsin/plugin/viscosity.h>
#include <khamsin/plugin/walls.h>

#include <type_traits>

/// Offers a model under `name`, with a line of `description` for --list-models. Use it outside any function.
/// The class needs a constructor that takes a `const khamsin::plugin::Parameters &`, or one that takes
/// nothing.
#define KHAMSIN_MODEL(Class, name, description)                                                              \
  static const khamsin::plugin::detail::OfferOf<Class> khamsin_offer_of_##Class((name), (description))

// Hidden, so that each library has its own.
#pragma GCC visibility push(hidden)
namespace khamsin::plugin::detail {

inline Manifest manifest;

template <typename Implementation>
struct OfferOf {
  OfferOf(const char *name, const char *description)
      : offer{Implementation::kind, name, description, &create, manifest.first} {
    manifest.first = &offer;
  }

  static std::unique_ptr<Model> create([[maybe_unused]] const Parameters &parameters) {
    if constexpr (std::is_constructible_v<Implementation, const Parameters &>)
      return std::make_unique<Implementation>(parameters);
    else
      return std::make_unique<Implementation>();
  }

  Offer offer;
};

} // namespace khamsin::plugin::detail
#pragma GCC visibility pop

/// The function that Khamsin looks for in a plugin.
extern "C" [[gnu::used, gnu::visibility("default")]] inline const khamsin::plugin::Manifest *
khamsin_plugin() {
  return &khamsin::plugin::detail::manifest;
}
