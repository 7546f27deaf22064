#pragma once

#include <khamsin/internal/base/paged_memory.h>
#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/particles/store/material.h>

#include <optional>
#include <span>

namespace khamsin::internal {

struct ScalarColumn {
  unsigned index;
};

/// Three consecutive columns.
struct VectorColumn {
  unsigned first;
  constexpr ScalarColumn operator[](unsigned axis) const { return {first + axis}; }
};

/// The columns that every store has.
namespace columns {
inline constexpr VectorColumn position{0};
inline constexpr VectorColumn reference{3}; ///< in the host cell; the third is zero in 2D
inline constexpr VectorColumn velocity{6};
inline constexpr ScalarColumn temperature{9};
inline constexpr ScalarColumn diameter{10};
inline constexpr ScalarColumn weight{11}; ///< particles in the parcel
/// The path that the tracker is to fly. Between steps, the corrector's change of position, flown with the
/// next path.
inline constexpr VectorColumn displacement{12};

// These hold values only during a step.
inline constexpr ScalarColumn duration{15}; ///< of the flight; less than the step for a parcel just injected
inline constexpr VectorColumn velocity_change{
    16}; ///< by the forces over the flight; `velocity` is that at its end
inline constexpr ScalarColumn relaxation_rate{19}; ///< of the velocity by drag, 1/s
inline constexpr ScalarColumn impacts{20};         ///< on walls and other parcels during the flight
} // namespace columns

/// Over a step, the torque takes the spin towards the fluid's rotation. Both columns hold the step's start.
struct SpinRelaxation {
  VectorColumn gap;  ///< the fluid's rotation less the spin
  ScalarColumn rate; ///< 1/s
};

/// See Ledger.
struct LedgerColumns {
  VectorColumn momentum;                      ///< owed to the gas, kg m/s
  ScalarColumn energy;                        ///< likewise, J
  std::optional<ScalarColumn> outside_work{}; ///< J
  std::optional<ScalarColumn> has_left{};     ///< 1 for a parcel that stays only until it has paid
};

/// The further columns of a step that a flight needs, in the runs that have them.
struct FlightColumns {
  std::optional<VectorColumn> outside_acceleration; ///< its mean, where it is more than gravity
  /// In a stiff exchange, the parcel's mass over that of the gas which it alone moves.
  std::optional<ScalarColumn> gas_loading;
  std::optional<SpinRelaxation> spin_relaxation; ///< the spin column then holds that at the step's end
  std::optional<LedgerColumns> ledger;
};

/// Lane by lane.
KHAMSIN_INLINE Vector3Of<Simd> select(const SimdMask &mask, const Vector3Of<Simd> &if_true,
                                      const Vector3Of<Simd> &if_false) {
  return {select(mask, if_true[0], if_false[0]), select(mask, if_true[1], if_false[1]),
          select(mask, if_true[2], if_false[2])};
}

/// This rank's share of the count: summed over the ranks, seeded + injected = present + exited + deposited.
struct ParcelCounts {
  std::uint64_t seeded = 0;
  std::uint64_t injected = 0;
  std::uint64_t exited = 0;
  std::uint64_t deposited = 0;
};

/// The parcels of one rank as a structure of arrays, grouped by host cell. A column can be read a whole SIMD
/// batch past its end, where it holds finite leftovers.
class ParticleStore {
public:
  enum class Lifetime { run, step };

  ParticleStore(CellIndex n_cells, std::vector<Material> materials);

  /// Models add the columns they need; lasting ones while the store is empty. Vectors turn at rotated
  /// periodic faces.
  ScalarColumn add_scalar(const std::string &name, Lifetime lifetime);
  VectorColumn add_vector(const std::string &name, Lifetime lifetime);

  /// A rate of rotation, whose mirror image has the opposite sense.
  VectorColumn add_axial_vector(const std::string &name, Lifetime lifetime);
  /// The angular velocity, in rad/s, which only exists once a model has asked for it.
  VectorColumn require_spin();
  std::optional<VectorColumn> spin() const { return spin_column; }

  /// The parcel's rebounds so far, which key its random numbers at walls. Exists if any material has a
  /// shape, or once it is required.
  void require_rebound_count();
  std::optional<ScalarColumn> rebound_count() const { return rebound_count_column; }

  unsigned n_columns() const { return static_cast<unsigned>(data.size()); }
  /// Checkpoints keep the lasting columns under these names.
  const std::string &name(ScalarColumn column) const { return data[column.index].name; }
  Lifetime lifetime(ScalarColumn column) const { return data[column.index].lifetime; }

  std::size_t size() const { return n_parcels; }
  double *operator[](ScalarColumn column) { return data[column.index].values.as<double>(); }
  const double *operator[](ScalarColumn column) const { return data[column.index].values.as<double>(); }

  Vector3 get(VectorColumn column, std::size_t parcel) const {
    return {(*this)[column[0]][parcel], (*this)[column[1]][parcel], (*this)[column[2]][parcel]};
  }
  void set(VectorColumn column, std::size_t parcel, const Vector3 &value) {
    for (unsigned axis = 0; axis < 3; ++axis)
      (*this)[column[axis]][parcel] = value[axis];
  }
  /// Of the parcels first, first + 1, ...
  Simd get_batch(ScalarColumn column, std::size_t first) const { return load((*this)[column] + first); }
  void set_batch(ScalarColumn column, std::size_t first, const Simd &value) {
    store((*this)[column] + first, value);
  }
  Vector3Of<Simd> get_batch(VectorColumn column, std::size_t first) const {
    return {load((*this)[column[0]] + first), load((*this)[column[1]] + first),
            load((*this)[column[2]] + first)};
  }
  void set_batch(VectorColumn column, std::size_t first, const Vector3Of<Simd> &value) {
    for (unsigned axis = 0; axis < 3; ++axis)
      store((*this)[column[axis]] + first, value[axis]);
  }

  std::uint64_t id(std::size_t parcel) const { return ids.as<std::uint64_t>()[parcel]; }
  const std::vector<Material> &materials() const { return material_list; }
  unsigned material_index(std::size_t parcel) const { return material_indices.as<std::uint16_t>()[parcel]; }
  const Material &material(std::size_t parcel) const { return material_list[material_index(parcel)]; }
  /// Of all particles in the parcel.
  double mass(std::size_t parcel) const {
    return (*this)[columns::weight][parcel] *
           material(parcel).particle_mass((*this)[columns::diameter][parcel]);
  }

  Vector3 outside_acceleration(std::size_t parcel, const Vector3 &gravity) const {
    return flight_columns.outside_acceleration ? get(*flight_columns.outside_acceleration, parcel) : gravity;
  }
  bool has_left(std::size_t parcel) const {
    const std::optional<LedgerColumns> &ledger = flight_columns.ledger;
    return ledger && ledger->has_left && (*this)[*ledger->has_left][parcel] != 0;
  }

  CellIndex cell(std::size_t parcel) const { return cells.as<CellIndex>()[parcel]; }
  /// The parcels of an owned cell are begin(cell) to end(cell), as of the last regroup().
  std::size_t begin(CellIndex cell) const { return cell_begin[cell]; }
  std::size_t end(CellIndex cell) const { return cell_begin[cell + 1]; }

  /// Makes room for this many parcels in all. Invalidates pointers to columns.
  void reserve(std::size_t count);
  /// Zeroes the columns of the step past the last parcel, so that the spare lanes stand still and stay
  /// finite.
  void clear_spare_lanes();
  /// Drops all parcels, but keeps the counts and the room.
  void clear();

  // These leave every parcel's index alone until regroup().
  /// The new parcel's columns are zero. Invalidates pointers to columns.
  std::size_t append(std::uint64_t id, unsigned material, CellIndex cell);
  void move_to_cell(std::size_t parcel, CellIndex cell);
  void remove(std::size_t parcel) { move_to_cell(parcel, no_cell); }
  /// Drops the removed parcels and groups the rest by cell, keeping their order. With Lifetime::run, the
  /// columns of the step are left as they lie.
  void regroup(Lifetime shortest_kept);

  /// Rotates or reflects all of a parcel's vectors but its position and reference coordinates.
  void turn(std::size_t parcel, const Matrix3 &rotation);

  /// A parcel as record_size() numbers, for messages. The cell is not among them.
  std::size_t record_size() const { return data.size() + 2; }
  void pack(std::size_t parcel, std::vector<double> &records) const;
  std::size_t unpack(const double *record, CellIndex cell);

  ParcelCounts counts;
  FlightColumns flight_columns;

private:
  friend class Snapshot;

  struct Column {
    std::string name;
    Lifetime lifetime;
    PagedMemory values;
  };
  void permute(std::size_t n_kept, Lifetime shortest_kept);
  /// From `cell_begin`.
  void label_cells();

  std::vector<Material> material_list;
  std::vector<Column> data;
  std::vector<VectorColumn> turning_vectors, axial_vectors;
  std::optional<VectorColumn> spin_column;

  std::optional<ScalarColumn> rebound_count_column;
  std::size_t n_parcels = 0;
  std::size_t room = 0; ///< in parcels, without the spare batch
  PagedMemory ids;
  PagedMemory material_indices;
  PagedMemory cells;
  std::vector<std::uint32_t> cell_begin;
  bool is_grouped = true;
  PagedMemory spare_column; ///< work space of regroup()
};

} // namespace khamsin::internal
