#pragma once

namespace khamsin::internal {

class Mesh;
class ParticleStore;

/// Between two steps, the parcels are grouped by cell, physical, and where their cells say.
void assert_store_invariants(const ParticleStore &parcels, const Mesh &mesh);

} // namespace khamsin::internal
