#include <khamsin/internal/simulation/host_watch.h>

#include <khamsin/errors.h>

#include <deal.II/distributed/tria.h>

namespace khamsin::internal {

template <int dim>
HostWatch<dim>::HostWatch(const dealii::Triangulation<dim> &triangulation,
                          const dealii::Mapping<dim> &mapping)
    : triangulation(triangulation), own_mapping(mapping.clone()),
      cache(dynamic_cast<const dealii::MappingQCache<dim> *>(&mapping)) {
  auto &signals = triangulation.signals;
  for (auto *signal : {&signals.any_change, &signals.post_distributed_refinement,
                       &signals.post_distributed_repartition, &signals.post_distributed_load})
    connections.emplace_back(signal->connect([this] {
      is_changed = has_ever_changed = true;
      parcel_counts = {};
    }));
  connections.emplace_back(signals.create.connect([this] { is_created = true; }));
}

template <int dim>
const dealii::Mapping<dim> &HostWatch<dim>::mapping() const {
  if (!has_ever_changed || cache == nullptr)
    return *own_mapping;
  // A change of the triangulation empties the cache, which only its size tells.
  if (Communicator(triangulation.get_communicator()).any(cache->memory_consumption() == sizeof(*cache)))
    throw InputError("The MappingQCache is empty since the triangulation changed. Initialize it again.");
  return *cache;
}

template <int dim>
double HostWatch<dim>::fingerprint() const {
  double sum = 0, weight = 1;
  const auto add = [&](const dealii::Point<dim> &point) {
    for (unsigned axis = 0; axis < dim; ++axis) {
      weight += weight < 2 ? 0.6180339887498949 : -1;
      sum += weight * point[axis];
    }
  };
  for (const dealii::Point<dim> &vertex : triangulation.get_vertices())
    add(vertex);
  if (own_mapping->preserves_vertex_locations() || cache != nullptr)
    return sum;
  dealii::Point<dim> inside;
  for (unsigned axis = 0; axis < dim; ++axis)
    inside[axis] = 0.4 + 0.07 * axis;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      add(own_mapping->transform_unit_to_real_cell(cell, inside));
  return sum;
}

template <int dim>
bool HostWatch<dim>::has_changed_or_moved() {
  is_changed =
      Communicator(triangulation.get_communicator()).any(is_changed || fingerprint() != known_fingerprint);
  return is_changed;
}

template <int dim>
void HostWatch<dim>::acknowledge() {
  is_changed = is_created = false;
  known_fingerprint = fingerprint();
}

// Each rank of a shared triangulation would need every cell's weight, so only p4est's is given any.
template <int dim>
void HostWatch<dim>::give_weights(unsigned cell_weight, unsigned parcel_weight, const ParcelCount &count) {
  if (dynamic_cast<const dealii::parallel::distributed::Triangulation<dim> *>(&triangulation) == nullptr ||
      (cell_weight == 0 && parcel_weight == 0) || Communicator(triangulation.get_communicator()).size() == 1)
    return;
  auto &signals = triangulation.signals;
  for (auto *signal : {&signals.pre_distributed_refinement, &signals.pre_distributed_repartition})
    connections.emplace_back(signal->connect([this, count] {
      if (is_created)
        return;
      const HostCellList<dim> cells = owned_host_cells(triangulation);
      const std::vector<std::uint64_t> counts = count(places_of_host_cells<dim>(cells));
      parcel_counts.assign(triangulation.n_active_cells(), 0);
      for (std::size_t i = 0; i < cells.size(); ++i)
        parcel_counts[cells[i]->active_cell_index()] = counts[i];
    }));
  connections.emplace_back(signals.weight.connect([=, this](const auto &cell, auto status) {
    const auto parcels_in = [this](const auto &active) {
      return parcel_counts.empty() ? 0. : static_cast<double>(parcel_counts[active->active_cell_index()]);
    };
    double n_parcels = 0;
    if (cell->is_active()) // one that is to be refined is asked for each child
      n_parcels =
          parcels_in(cell) / (status == dealii::Triangulation<dim>::CELL_PERSIST ? 1 : n_vertices(dim));
    else
      for (const auto &child : cell->child_iterators())
        n_parcels += parcels_in(child);
    constexpr double heaviest = 1e9; // p4est takes an int, of which the host may want some
    return static_cast<unsigned>(std::min(cell_weight + parcel_weight * n_parcels, heaviest));
  }));
}

template class HostWatch<2>;
template class HostWatch<3>;

} // namespace khamsin::internal
