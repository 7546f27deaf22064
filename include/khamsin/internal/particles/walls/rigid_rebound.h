#pragma once

#include <khamsin/plugin/walls.h>

namespace khamsin::internal {

struct RigidRebound {
  /// A face that lands flat could rattle without end.
  static constexpr unsigned most_contacts = 1000;

  plugin::ReboundMotion rebound;
  unsigned n_contacts;
};

/// The rebound of a rigid body whose point of contact does not slide (Tsirkunov, Romanyuk and Panfilov 2019).
/// A prism arrives in a random orientation and tumbles from contact to contact until it is clear of the wall.
RigidRebound rebound_rigid_body(const plugin::ParticleImpact &impact);

} // namespace khamsin::internal
