#pragma once

#include <khamsin/internal/base/fixed_exchange.h>
#include <khamsin/internal/base/prefetch_list.h>
#include <khamsin/internal/dg/face_links.h>
#include <khamsin/internal/dg/nodal_field.h>

#include <optional>

namespace khamsin::internal {

/// Gives each batch its neighbours' values of a NodalField on the common faces, from other ranks too.
class FaceTraces {
public:
  /// The dim components from `first_vector_component` on form a vector, which turns at rotated periodic
  /// faces.
  FaceTraces(const FaceLinks &links, unsigned n_components, std::optional<unsigned> first_vector_component);

  /// Collective among neighbours. Between start and finish, the inner batches can be gathered.
  /// `cell_values`, if any, are one more number for each cell, by batch. Both must outlive the gathers.
  void start_exchange(const NodalField &field, const Simd *cell_values = nullptr);
  void finish_exchange();

  /// Calls `work` for every batch of an exchange that has been started. Border batches are put off only while
  /// messages travel, since the caches favour the plain order. So results must not depend on the order.
  template <typename Work>
  void for_each_batch(const Work &work) {
    const std::vector<std::uint32_t> &border = links.border_batches();
    const std::size_t n_batches = links.space().n_batches();
    std::size_t n_put_off = 0;
    bool is_finished = false;
    for (std::size_t next = 0; next < n_batches + n_put_off; ++next) {
      const bool needs_ghosts = next >= n_batches || (n_put_off < border.size() && next == border[n_put_off]);
      if (!is_finished && needs_ghosts) {
        if (next < n_batches && !exchange.has_arrived()) {
          ++n_put_off;
          continue;
        }
        finish_exchange();
        is_finished = true;
      }
      work(next < n_batches ? next : border[next - n_batches]);
    }
  }

  /// Fills trace[face node * n_components + component]. At a boundary these are the cell's own values.
  template <unsigned n_components>
  void gather(std::size_t batch, unsigned face, Simd *trace) const {
    const unsigned n_nodes = links.space().nodes_per_face();
    for (const LaneGroup &group : links.groups(batch, face)) {
      const LaneShuffle shuffle(group.lanes);
      const Simd *source =
          group.is_ghost ? &ghost_faces[group.batch * ghost_batch_size] : field->batch(group.batch);
      const std::uint16_t *nodes = links.neighbour_nodes(group);
      for (std::size_t node = 0; node < n_nodes; ++node) {
        const Simd *values = source + std::size_t{nodes[node]} * n_components;
        for (unsigned c = 0; c < n_components; ++c)
          shuffle(values[c], trace[node * n_components + c]);
      }
      if (group.transform != 0 && first_vector_component)
        turn_back(group, trace + *first_vector_component);
    }
  }

  /// Adds the nodes that gather() will read, unless a sweep through the batches has them in cache already.
  void list_distant_sources(std::size_t batch, unsigned face, PrefetchList &list) const {
    constexpr std::size_t recent_batches = 8;
    for (const LaneGroup &group : links.groups(batch, face))
      if (!group.is_ghost && (group.batch > batch + 1 || group.batch + recent_batches < batch))
        list.add(
            links.space().nodes_per_face(),
            [source = field->batch(group.batch), nodes = links.neighbour_nodes(group),
             stride = std::size_t{components}](std::size_t node) { return source + nodes[node] * stride; });
  }

  Simd gather_cell_value(std::size_t batch, unsigned face) const {
    Simd result(0.);
    for (const LaneGroup &group : links.groups(batch, face))
      LaneShuffle(group.lanes)(group.is_ghost ? ghost_faces[(group.batch + 1) * ghost_batch_size - 1]
                                              : cell_values[group.batch],
                               result);
    return result;
  }

private:
  void turn_back(const LaneGroup &group, Simd *vectors) const;

  const FaceLinks &links;
  unsigned components;
  std::optional<unsigned> first_vector_component;
  std::size_t ghost_batch_size; ///< the face's values, then the cell's
  std::size_t n_ghost_faces = 0;
  std::vector<Simd> ghost_faces;
  FixedExchange exchange;
  const NodalField *field = nullptr;
  const Simd *cell_values = nullptr;
};

} // namespace khamsin::internal
