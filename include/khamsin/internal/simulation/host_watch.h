#pragma once

#include <khamsin/internal/simulation/host_triangulation.h>

#include <deal.II/fe/mapping_q_cache.h>

namespace khamsin::internal {

/// Notices when a host's mesh has changed, and gives it weights to divide itself by. A signal only sets a
/// mark: the host's mapping, boundary ids and unknowns may not fit the new cells until later.
template <int dim>
class HostWatch {
public:
  HostWatch(const dealii::Triangulation<dim> &triangulation, const dealii::Mapping<dim> &mapping);

  /// For the present cells. Collective.
  const dealii::Mapping<dim> &mapping() const;

  /// By a signal, on all ranks alike.
  bool has_changed() const { return is_changed; }
  /// Also looks for vertices and mappings that have been moved without one. Collective.
  bool has_changed_or_moved();
  /// Whether the triangulation has been made anew, perhaps of other coarse cells.
  bool has_new_trees() const { return is_created; }
  /// The changes so far have been followed.
  void acknowledge();

  /// `count` is collective, and gives the parcels of the owned cells at these places.
  using ParcelCount = std::function<std::vector<std::uint64_t>(const std::vector<TreePlace> &)>;
  void give_weights(unsigned cell_weight, unsigned parcel_weight, const ParcelCount &count);

private:
  double fingerprint() const;

  const dealii::Triangulation<dim> &triangulation;
  std::unique_ptr<const dealii::Mapping<dim>> own_mapping;
  const dealii::MappingQCache<dim> *cache; ///< the host's, whose clone would keep the old cells
  bool is_changed = false, is_created = false, has_ever_changed = false;
  double known_fingerprint = 0;
  std::vector<std::uint64_t> parcel_counts; ///< by active cell, while the triangulation divides itself
  std::list<boost::signals2::scoped_connection> connections;
};

} // namespace khamsin::internal
