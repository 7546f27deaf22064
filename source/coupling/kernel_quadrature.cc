#include <khamsin/internal/coupling/kernel_quadrature.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr unsigned entry_at(unsigned i, unsigned j) {
  return SymmetricMatrix<Simd>::index(i, j);
}

KHAMSIN_INLINE SlotSet filled_slots(const KernelChunk &chunk) {
  return ~SlotSet{0} >> (KernelChunk::capacity - chunk.size);
}

// The sums stay in registers while the kernels that meet the line pass by.
template <unsigned n_components, typename Value>
KHAMSIN_INLINE void deposit_on_line(const KernelChunk &chunk, SlotSet slots, Value &value, Simd *sums) {
  Simd totals[n_components];
#pragma GCC unroll 5
  for (unsigned c = 0; c < n_components; ++c)
    totals[c] = sums[c];
  for (; slots != 0; slots &= slots - 1) {
    const std::size_t slot = std::countr_zero(slots);
    const Simd kernel = value(slot);
#pragma GCC unroll 5
    for (unsigned c = 0; c < n_components; ++c)
      totals[c] = fma(kernel, chunk.strengths[c][slot], totals[c]);
  }
#pragma GCC unroll 5
  for (unsigned c = 0; c < n_components; ++c)
    sums[c] = totals[c];
}

} // namespace

KernelQuadrature::KernelQuadrature(const KernelShape &shape, unsigned dim, unsigned n_points)
    : shape(shape), is_fourth_power(shape.is_fourth_power()), target_points(dim, n_points),
      point_sums(target_points.lines().size() * most_strengths), chords(n_points), slots_on_line(n_points) {}

void KernelQuadrature::start_cell(const CellGeometry &geometry, const KernelTask &new_task) {
  cell = &geometry;
  task = new_task;
  target_points.set_cell(geometry);
  std::fill_n(point_sums.begin(), target_points.lines().size() * task.n_components, Simd(0.));
}

// Gram-Schmidt on the rows of H in the frame, the last first, gives the triangular form of its inverse.
template <unsigned dim>
[[gnu::noinline]] void KernelQuadrature::to_cell_frame(const KernelChunk &chunk) {
  const Simd zero(0.);
  for (unsigned first = 0; first < chunk.size; first += simd_width) {
    Vector3Of<Simd> offset{zero, zero, zero}, centre = offset;
    Matrix3Of<Simd> metric{{offset, offset, offset}}, units = metric, inverted = metric;
#pragma GCC unroll 3
    for (unsigned i = 0; i < dim; ++i) {
      offset[i] = chunk.position[i].batch(first) - cell->centre()[i];
#pragma GCC unroll 3
      for (unsigned j = 0; j < dim; ++j)
        metric[i][j] = chunk.axes[entry_at(i, j)].batch(first);
    }
#pragma GCC unroll 3
    for (unsigned step = 1; step <= dim; ++step) {
      const unsigned i = dim - step;
      const Vector3Of<Simd> across = broadcast<Simd>(cell->inverse_axes()[i]);
      centre[i] = leading_dot<dim>(across, offset);
      Vector3Of<Simd> row{leading_dot<dim>(metric[0], across), leading_dot<dim>(metric[1], across),
                          leading_dot<dim>(metric[2], across)};
      if (i > 0 && !cell->is_affine()) {
        const Simd reach = sqrt(leading_dot<dim>(row, row));
        store(lower[i].slots + first, centre[i] - reach);
        store(upper[i].slots + first, centre[i] + reach);
      }
      inverted[i][i] = Simd(1.);
#pragma GCC unroll 2
      for (unsigned j = i + 1; j < dim; ++j) {
        const Simd overlap = leading_dot<dim>(row, units[j]);
        row -= overlap * units[j];
        inverted[i] -= overlap * inverted[j];
      }
      const Simd scale = 1. / sqrt(leading_dot<dim>(row, row));
      units[i] = scale * row;
      inverted[i] = scale * inverted[i];
      store(origin[i].slots + first, -leading_dot<dim>(inverted[i], centre));
#pragma GCC unroll 3
      for (unsigned j = i; j < dim; ++j)
        store(triangle[entry_at(i, j)].slots + first, inverted[i][j]);
    }
  }
}

// With kernels across the lanes, finds those that meet each line of a plane.
template <unsigned dim>
[[gnu::noinline]] void KernelQuadrature::find_chords(const KernelChunk &chunk,
                                                     const TargetPoints::Line *plane) {
  const unsigned n_lines = target_points.lines_per_plane(), n_slots = chunk.size;
  const double *const ys = target_points.rule().points.data();
  const Simd start(lanes(&plane->points[0])[0]), end(lanes(&plane->points[0])[simd_width - 1]), zero(0.);
  Chords *const line_chords = chords.data();
  SlotSet *const hits = slots_on_line.data();
  std::fill_n(hits, n_lines, 0);
  for (unsigned first = 0; first < n_slots; first += simd_width) {
    Simd plane_room(1.), s0 = origin[0].batch(first), s1 = origin[1].batch(first);
    if constexpr (dim == 3) {
      const Simd &z = plane->points[2];
      const Simd s2 = triangle[entry_at(2, 2)].batch(first) * z + origin[2].batch(first);
      plane_room -= s2 * s2;
      if (lane_bits(plane_room > zero) == 0)
        continue;
      s0 += triangle[entry_at(0, 2)].batch(first) * z;
      s1 += triangle[entry_at(1, 2)].batch(first) * z;
    }
    const Simd slope = triangle[entry_at(0, 0)].batch(first);
    const Simd s0_per_y = triangle[entry_at(0, 1)].batch(first),
               s1_per_y = triangle[entry_at(1, 1)].batch(first);
    const Simd least = -slope * end, most = -slope * start;
    for (unsigned j = 0; j < n_lines; ++j) {
      const Simd y(ys[j]), side = s1_per_y * y + s1;
      const Simd room = plane_room - side * side, offset = s0_per_y * y + s0;
      const Simd gap = offset - min(max(offset, least), most);
      store(line_chords[j].room.slots + first, room);
      store(line_chords[j].offset.slots + first, offset);
      hits[j] |= SlotSet{lane_bits(room > gap * gap)} << first;
    }
  }
}

template <unsigned dim, typename Value>
KHAMSIN_INLINE void KernelQuadrature::add_values(const KernelChunk &chunk, std::size_t line, SlotSet slots,
                                                 Value value) {
  if (task.n_components == dim + 2) {
    deposit_on_line<dim + 2>(chunk, slots, value, &point_sums[line * (dim + 2)]);
  } else if (task.n_components == dim + 1) {
    deposit_on_line<dim + 1>(chunk, slots, value, &point_sums[line * (dim + 1)]);
  } else {
    const Simd weights = target_points.lines()[line].weights;
    for (; slots != 0; slots &= slots - 1) {
      const std::size_t slot = std::countr_zero(slots);
      slot_integrals[slot] = fma(value(slot), weights, slot_integrals[slot]);
    }
  }
}

// `closeness` gives a slot's 1 - s^2 at the line's points.
template <unsigned dim, typename Closeness>
KHAMSIN_INLINE void KernelQuadrature::add_line(const KernelChunk &chunk, std::size_t line, SlotSet slots,
                                               const Closeness &closeness) {
  const Simd zero(0.);
  if (is_fourth_power) {
    add_values<dim>(chunk, line, slots, [&](std::size_t slot) {
      const Simd inside = max(closeness(slot), zero), square = inside * inside;
      return square * square;
    });
    return;
  }
  std::size_t count = 0;
  for (SlotSet rest = slots; rest != 0; rest &= rest - 1)
    shape_arguments[count++] = max(closeness(std::countr_zero(rest)), zero);
  shape.evaluate(count, shape_arguments, shape_values);
  add_values<dim>(chunk, line, slots, [&, next = std::size_t{0}](std::size_t /*slot*/) mutable {
    const std::size_t i = next++;
    return select(shape_arguments[i] > zero, shape_values[i], zero);
  });
}

template <unsigned dim>
void KernelQuadrature::add_affine_plane(const KernelChunk &chunk, std::size_t first_line) {
  const TargetPoints::Line *plane = &target_points.lines()[first_line];
  find_chords<dim>(chunk, plane);
  const Simd x = plane->points[0];
  const SlotSet filled = filled_slots(chunk);
  const unsigned n_lines = target_points.lines_per_plane();
  for (unsigned j = 0; j < n_lines; ++j) {
    const Chords &chord = chords[j];
    if (const SlotSet slots = slots_on_line[j] & filled; slots != 0)
      add_line<dim>(chunk, first_line + j, slots, [&](std::size_t slot) {
        const Simd along = fma(triangle[0][slot], x, chord.offset[slot]);
        return chord.room[slot] - along * along;
      });
  }
}

template <unsigned dim>
void KernelQuadrature::add_curved_line(const KernelChunk &chunk, std::size_t line) {
  const TargetPoints::Line &geometry = target_points.lines()[line];
  SlotSet slots = 0;
  for (unsigned first = 0; first < chunk.size; first += simd_width) {
    const auto overlaps = [&](unsigned axis) {
      return (lower[axis].batch(first) < Simd(geometry.upper[axis])) &
             (upper[axis].batch(first) > Simd(geometry.lower[axis]));
    };
    slots |= SlotSet{lane_bits(dim == 2 ? overlaps(1) : overlaps(1) & overlaps(2))} << first;
  }
  slots &= filled_slots(chunk);
  if (slots == 0)
    return;
  const Vector3Of<Simd> points = geometry.points;
  add_line<dim>(chunk, line, slots, [&](std::size_t slot) {
    Simd room(1.);
#pragma GCC unroll 3
    for (unsigned i = 0; i < dim; ++i) {
      Simd s = origin[i][slot];
#pragma GCC unroll 3
      for (unsigned j = i; j < dim; ++j)
        s = fma(triangle[entry_at(i, j)][slot], points[j], s);
      room -= s * s;
    }
    return room;
  });
}

template <unsigned dim>
void KernelQuadrature::add_in(const KernelChunk &chunk) {
  to_cell_frame<dim>(chunk);
  const std::size_t n_lines = target_points.lines().size();
  if (cell->is_affine())
    for (std::size_t line = 0; line < n_lines; line += target_points.lines_per_plane())
      add_affine_plane<dim>(chunk, line);
  else
    for (std::size_t line = 0; line < n_lines; ++line)
      add_curved_line<dim>(chunk, line);
}

void KernelQuadrature::add(const KernelChunk &chunk) {
  if (!task.is_deposit())
    std::fill_n(slot_integrals, chunk.size, Simd(0.));
  if (target_points.dim() == 2)
    add_in<2>(chunk);
  else
    add_in<3>(chunk);
  if (task.is_deposit())
    return;
  const double frame_volume = determinant(cell->axes());
  for (unsigned slot = 0; slot < chunk.size; ++slot)
    task.integrals[static_cast<std::size_t>(chunk.strengths[0].slots[slot])] +=
        frame_volume * chunk.strengths[1].slots[slot] * hadd(slot_integrals[slot]);
}

} // namespace khamsin::internal
