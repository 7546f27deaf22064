#pragma once

/// \file
/// What a plugin tells Khamsin about itself. KHAMSIN_MODEL fills it in.

#include <khamsin/plugin/model.h>
#include <khamsin/plugin/parameters.h>

#include <memory>

namespace khamsin::plugin {

/// Rises when a release offers plugins more. A release runs the plugins of its own version and of earlier
/// ones.
inline constexpr unsigned interface_version = 2;

/// One model of a plugin.
struct Offer {
  const char *kind;
  const char *name;
  const char *description;
  std::unique_ptr<Model> (*create)(const Parameters &parameters);
  const Offer *next;
};

/// The first two members are the same in every release.
struct Manifest {
  unsigned version = interface_version;
  unsigned string_size = sizeof(std::string); ///< tells C++ standard libraries apart
  const Offer *first = nullptr;
};

} // namespace khamsin::plugin
