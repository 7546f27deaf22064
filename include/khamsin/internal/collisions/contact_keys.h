#pragma once

#include <khamsin/plugin/parameters.h>

namespace khamsin::internal {

/// The key that the contact models share.
inline double read_normal_restitution(const plugin::Parameters &collisions) {
  return collisions.number("Normal restitution", 1,
                           "The speed at which two particles part over that at which they met. For the zohdi "
                           "model, its value in slow and cold impacts.",
                           {0, 1});
}

} // namespace khamsin::internal
