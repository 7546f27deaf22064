#pragma once

#include <khamsin/internal/coupling/kernel_chunk.h>
#include <khamsin/internal/coupling/kernel_shape.h>
#include <khamsin/internal/coupling/target_points.h>

namespace khamsin::internal {

/// What is to be done with kernels at a cell's Gauss points.
struct KernelTask {
  /// Sum the first `n_components` strengths times the shape at each point.
  static KernelTask deposit(unsigned n_components) { return {n_components, nullptr}; }
  /// Add strengths[1] times the shape's integral over the cell to the entry of `integrals` numbered
  /// strengths[0].
  static KernelTask integrate(double *integrals) { return {0, integrals}; }

  bool is_deposit() const { return n_components != 0; }

  unsigned n_components;
  double *integrals;
};

/// Evaluates kernels at the Gauss points of one cell after another. Both tasks compute a kernel's values by
/// the same operations, so that dividing by its integral conserves to round-off even in very thin cells.
class KernelQuadrature {
public:
  KernelQuadrature(const KernelShape &shape, unsigned dim, unsigned n_points);

  void start_cell(const CellGeometry &geometry, const KernelTask &new_task);
  void add(const KernelChunk &chunk);

  const TargetPoints &points() const { return target_points; }
  /// Of a deposit, by line of points() and then component.
  const std::vector<Simd> &sums() const { return point_sums; }

private:
  using Column = KernelChunk::Column;
  /// Along a straight line, 1 - s^2 = room - (slope x + offset)^2.
  struct Chords {
    Column room;
    Column offset;
  };

  template <unsigned dim>
  void to_cell_frame(const KernelChunk &chunk);
  template <unsigned dim>
  void find_chords(const KernelChunk &chunk, const TargetPoints::Line *plane);
  template <unsigned dim>
  void add_affine_plane(const KernelChunk &chunk, std::size_t first_line);
  template <unsigned dim>
  void add_curved_line(const KernelChunk &chunk, std::size_t line);
  template <unsigned dim, typename Closeness>
  void add_line(const KernelChunk &chunk, std::size_t line, SlotSet slots, const Closeness &closeness);
  template <unsigned dim, typename Value>
  void add_values(const KernelChunk &chunk, std::size_t line, SlotSet slots, Value value);
  template <unsigned dim>
  void add_in(const KernelChunk &chunk);

  const KernelShape &shape;
  bool is_fourth_power;
  TargetPoints target_points;
  const CellGeometry *cell = nullptr;
  KernelTask task{};
  std::vector<Simd> point_sums;

  // In the cell's frame s = triangle * point + origin, the triangle being upper and indexed like
  // SymmetricMatrix.
  Column triangle[6];
  Column origin[3];
  Column lower[3]; ///< bounding boxes, for curved cells
  Column upper[3];
  std::vector<Chords> chords; ///< by line of the present plane
  std::vector<SlotSet> slots_on_line;
  Simd slot_integrals[KernelChunk::capacity];
  Simd shape_arguments[KernelChunk::capacity];
  Simd shape_values[KernelChunk::capacity];
};

} // namespace khamsin::internal
