#pragma once

#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {

/// particles.xdmf and the HDF5 files that it lists.
class ParticleSeries {
public:
  explicit ParticleSeries(const OutputFolder &folder) : folder(folder) {}

  /// Collective. `times` are those of all outputs so far, this one last.
  void write(std::span<const double> times, const ParticleStore &particles);
  void write_index(std::span<const double> times, bool has_spin);
  void list_state(StateList &list) { list.add("output/parcels", parcels_by_output); }

private:
  std::string index_text(std::span<const double> times, bool has_spin) const;

  const OutputFolder &folder;
  std::vector<double> parcels_by_output;
};

} // namespace khamsin::internal
