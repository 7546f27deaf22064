#pragma once

#include <khamsin/internal/base/fixed_exchange.h>
#include <khamsin/internal/base/prefetch_list.h>
#include <khamsin/internal/dg/face_links.h>
#include <khamsin/internal/dg/mortar_maps.h>
#include <khamsin/internal/dg/nodal_field.h>

#include <functional>
#include <optional>

namespace khamsin::internal {

/// Gives each batch its neighbours' values on the common faces, from other ranks too. Across a hanging face
/// it gets what the mortar's rule leaves for its side: by default the other side's values, by MortarMaps.
class FaceTraces {
public:
  /// For a batch of mortars, sets what each side will gather from what the sides hold. Both are laid out as
  /// [side][face node][component], in the mortar's node order and frame.
  using MortarRule = std::function<void(std::size_t mortar_batch, const Simd *sides, Simd *seen)>;

  /// The dim components from `first_vector_component` on form a vector, which turns at rotated periodic
  /// faces.
  FaceTraces(const FaceLinks &links, unsigned n_components, std::optional<unsigned> first_vector_component,
             FaceQuantity quantity = FaceQuantity::value);

  void set_mortar_rule(MortarRule rule) { mortar_rule = std::move(rule); }

  /// Collective among neighbours. Between start and finish, the inner batches can be gathered.
  /// `cell_values`, if any, are one more number for each cell, by batch. Both must outlive the gathers.
  void start_exchange(const NodalField &field, const Simd *cell_values = nullptr);
  /// The same in two steps, for values by batch in either layout. In between, conforming faces of inner
  /// batches can be gathered from the cells that are ready.
  void read_from(const Simd *values, CellLayout layout, const Simd *cell_values = nullptr);
  void start_exchange();
  void finish_exchange();

  /// A whole exchange, which calls `work` for every batch. Border batches are put off only while messages
  /// travel, since the caches favour the plain order. So results must not depend on the order.
  template <typename Work>
  void for_each_batch(const NodalField &field, const Simd *own_cell_values, const Work &work) {
    read_from(field.batch(0), CellLayout::nodes, own_cell_values);
    send();
    auto mortar = inner_mortars.begin();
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
      // Each just before its first use, when most of its cells are in cache or soon wanted there.
      for (; mortar != inner_mortars.end() && mortar->first_reader <= next + 1; ++mortar)
        update_mortars(mortar->batch, mortar->batch + 1);
      work(next < n_batches ? next : border[next - n_batches]);
    }
  }

  /// Fills trace[face node * n_components + component]. At a boundary these are the cell's own values.
  template <unsigned n_components>
  void gather(std::size_t batch, unsigned face, Simd *trace) const {
    for (const LaneGroup &group : links.groups(batch, face))
      gather_group<n_components>(group, seen.data(), trace);
  }

  /// Likewise face after face, in one loop: on an adaptive mesh the end of each loop is a mispredicted
  /// branch. `values_beyond` gets the cell values by face, of several finer cells the largest.
  /// `mortar_sides`, laid out as [mortar batch][side][face node][component], replace what the rule has left.
  template <unsigned n_components>
  void gather_all(std::size_t batch, const Simd *mortar_sides, Simd *traces, Simd *values_beyond) const {
    const std::size_t size = face_size;
    for (const LaneGroup &group : links.groups(batch)) {
      gather_group<n_components>(group, mortar_sides, traces + group.face * size);
      gather_cell_value(group, values_beyond[group.face]);
    }
  }

  /// Adds the nodes that gather() will read, unless a sweep through the batches has them in cache already.
  void list_distant_sources(std::size_t batch, PrefetchList &list) const {
    constexpr std::size_t recent_batches = 32;
    for (const LaneGroup &group : links.groups(batch))
      if (group.source == FaceSource::cell &&
          (group.batch > batch + 1 || group.batch + recent_batches < batch)) {
        list.add(n_nodes,
                 [source = cells + group.batch * batch_size, nodes = node_orders + group.node_order * n_nodes,
                  stride = components](std::size_t node) { return source + nodes[node] * stride; });
        if (cell_values.front() != nullptr)
          __builtin_prefetch(cell_values.front() + group.batch);
      }
  }

private:
  /// With n_components = 0 their number is taken at run time.
  template <unsigned n_components>
  KHAMSIN_INLINE void gather_group(const LaneGroup &group, const Simd *mortar_sides,
                                   Simd *__restrict trace) const {
    const std::size_t n = n_components == 0 ? components : n_components, count = n_nodes;
    const LaneShuffle shuffle(group.lanes);
    const std::array<const Simd *, 3> sources{cells, ghost_faces.data(), mortar_sides};
    const Simd *source = sources[static_cast<std::size_t>(group.source)] +
                         group.batch * (group.source == FaceSource::cell ? batch_size : count * n);
    const std::uint16_t *nodes = node_orders + group.node_order * count;
    for (std::size_t node = 0; node < count; ++node) {
      const Simd *values = source + nodes[node] * n;
#pragma GCC unroll 5
      for (std::size_t c = 0; c < n; ++c)
        shuffle(values[c], trace[node * n + c]);
    }
    if (group.transform != 0 && first_vector_component) [[unlikely]]
      turn_back(group, trace + *first_vector_component);
  }
  KHAMSIN_INLINE void gather_cell_value(const LaneGroup &group, Simd &result) const {
    LaneShuffle(group.lanes)(cell_values[static_cast<std::size_t>(group.source)][group.batch], result);
  }
  void send();
  void turn_back(const LaneGroup &group, Simd *vectors) const;
  void update_mortars(std::size_t first_batch, std::size_t end_batch);
  template <unsigned n_components>
  void gather_sides(std::size_t mortar_batch, Simd *values_of_sides);

  const FaceLinks &links;
  std::size_t components;
  std::optional<unsigned> first_vector_component;
  std::size_t n_nodes; ///< of a face
  std::size_t face_size;
  std::size_t n_ghost_faces = 0;
  std::vector<Simd> ghost_faces, ghost_cell_values;
  FixedExchange exchange;

  struct InnerMortars {
    std::size_t first_reader, batch;
  };
  std::vector<InnerMortars> inner_mortars; ///< in the order of the batches of cells that first read them
  std::optional<MortarMaps> maps;
  MortarRule mortar_rule;
  std::vector<Simd> sides;                  ///< of the mortar batch in hand
  std::vector<Simd> seen, seen_cell_values; ///< by mortar batch and side

  const Simd *cells = nullptr;
  std::size_t batch_size = 0; ///< of `cells`
  const std::uint16_t *node_orders = nullptr;
  std::array<const Simd *, 3> cell_values{}; ///< by FaceSource
};

} // namespace khamsin::internal
