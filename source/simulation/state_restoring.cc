#include <khamsin/internal/simulation/state_transfer.h>

#include <khamsin/errors.h>
#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/state/cell_routing.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>

namespace khamsin::internal {
namespace {

/// The rows of a group of datasets, on the ranks that own their cells.
class OwnedRows {
public:
  OwnedRows(const SavedState &saved, const std::string &group, const Mesh &mesh)
      : saved(saved), prefix(group + '/'),
        routing(
            mesh.communicator(), saved.part(prefix + "cell"),
            [&mesh](CellId cell) { return mesh.forest().owner(cell); }, mesh.forest().owned_cells()) {}

  const std::vector<CellIndex> &cells() const { return routing.cells(); }

  Words words(const std::string &name) const { return routing.deliver(part(name, 1), 1); }

  /// Calls `set(row, column, value)`, unless the dataset was not saved.
  template <typename Set>
  void restore(const std::string &name, unsigned n_columns, const Set &set) const {
    if (!saved.has(prefix + name))
      return;
    routing.deliver(part(name, n_columns), n_columns, [&](std::size_t row, const std::uint64_t *values) {
      for (unsigned column = 0; column < n_columns; ++column)
        set(row, column, std::bit_cast<double>(values[column]));
    });
  }

private:
  Words part(const std::string &name, unsigned n_columns) const {
    if (const unsigned n_saved = saved.n_columns(prefix + name); n_saved != n_columns)
      throw InputError(fmt::format("The checkpoint has {} columns in {}{}, and this case needs {}. Resume "
                                   "with the models that it was written with.",
                                   n_saved, prefix, name, n_columns));
    return saved.part(prefix + name);
  }

  const SavedState &saved;
  std::string prefix;
  CellRouting routing;
};

template <typename Number>
void restore_common_numbers(const SavedState &saved, const StateList::Named<Number> &entries) {
  for (const auto &[name, number] : entries)
    if (saved.has("common/" + name))
      *number = std::bit_cast<Number>(saved.whole("common/" + name).at(0));
}

template <typename Number>
void restore_shares(const SavedState &saved, const StateList::Named<Number> &entries,
                    const Communicator &ranks) {
  for (const auto &[name, share] : entries)
    if (saved.has("ranks/" + name)) {
      const Words shares = saved.whole("ranks/" + name);
      *share = 0;
      for (std::size_t rank = ranks.rank(); rank < shares.size(); rank += ranks.size())
        *share += std::bit_cast<Number>(shares[rank]);
    }
}

void restore_cell_state(const SavedState &saved, const StateList &list, const Mesh &mesh) {
  if (list.fields.empty() && list.cell_values.empty())
    return;
  const OwnedRows rows(saved, "cells", mesh);
  for (const auto &[name, field] : list.fields)
    rows.restore(name, field->values_per_batch(),
                 [&rows, nodal = field](std::size_t row, unsigned i, double value) {
                   nodal->cell(rows.cells()[row])[i * simd_width] = value;
                 });
  for (const StateList::Values &entry : list.cell_values)
    rows.restore(entry.name, entry.n_columns, [&](std::size_t row, unsigned column, double value) {
      entry.value(rows.cells()[row], column) = value;
    });
}

void restore_face_state(const SavedState &saved, const StateList::FaceValues &entry, const Mesh &mesh) {
  const std::string group = "faces/" + entry.values.name;
  if (!saved.has(group + "/cell"))
    return;
  const OwnedRows rows(saved, group, mesh);
  const Words faces = rows.words("face");
  rows.restore("values", entry.values.n_columns, [&](std::size_t row, unsigned column, double value) {
    const std::pair key(rows.cells()[row], static_cast<unsigned>(faces[row]));
    const auto face = std::lower_bound(entry.faces.begin(), entry.faces.end(), key);
    if (face != entry.faces.end() && *face == key)
      entry.values.value(face - entry.faces.begin(), column) = value;
  });
}

void set_lasting_columns(const OwnedRows &rows, ParticleStore &parcels) {
  for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
    if (parcels.lifetime(column) == ParticleStore::Lifetime::run)
      rows.restore(
          parcels.name(column), 1,
          [values = parcels[column]](std::size_t row, unsigned, double value) { values[row] = value; });
}

} // namespace

void restore_common_state(const SavedState &saved, const StateList &list) {
  restore_common_numbers(saved, list.numbers);
  restore_common_numbers(saved, list.counts);
  for (const auto &[name, values] : list.lists)
    if (saved.has("common/" + name)) {
      const Words words = saved.whole("common/" + name);
      values->resize(words.size());
      std::transform(words.begin(), words.end(), values->begin(),
                     [](std::uint64_t word) { return std::bit_cast<double>(word); });
    }
}

void restore_state(const SavedState &saved, const StateList &list, const Mesh &mesh) {
  restore_common_state(saved, list);
  restore_shares(saved, list.number_shares, mesh.communicator());
  restore_shares(saved, list.count_shares, mesh.communicator());
  restore_cell_state(saved, list, mesh);
  for (const StateList::FaceValues &entry : list.face_values)
    restore_face_state(saved, entry, mesh);
}

void restore_parcels(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels) {
  if (saved.has("parcels/spin_x")) // a cloud's file may have been all that asked for it
    parcels.require_spin();
  const OwnedRows rows(saved, "parcels", mesh);
  const Words ids = rows.words("id"), materials = rows.words("material");
  parcels.reserve(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row)
    parcels.append(ids[row], static_cast<unsigned>(materials[row]), rows.cells()[row]);
  parcels.regroup(ParticleStore::Lifetime::run);
  set_lasting_columns(rows, parcels);
}

void restore_parcel_columns(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels) {
  set_lasting_columns(OwnedRows(saved, "parcels", mesh), parcels);
}

std::vector<double> saved_parcels_by_cell(const SavedState &saved, const Mesh &mesh) {
  std::vector<double> counts(mesh.n_owned_cells(), 0.);
  if (saved.has("parcels/cell")) {
    const OwnedRows rows(saved, "parcels", mesh);
    for (const CellIndex cell : rows.cells())
      ++counts[cell];
  }
  return counts;
}

KnownRescaling restore_rescaling(const SavedState &saved, const Mesh &mesh,
                                 std::vector<double> &coefficients) {
  if (!saved.has("rescaling/cell"))
    return {};
  const OwnedRows all(saved, "rescaling", mesh), with_polynomial(saved, "rescaling/polynomials", mesh);
  KnownRescaling known{all.cells(), {}, {}, saved.n_columns("rescaling/polynomials/coefficients")};
  for (const std::uint64_t method : all.words("method"))
    known.methods.push_back(static_cast<Rescaling>(method));
  coefficients.resize(with_polynomial.cells().size() * known.n_coefficients);
  with_polynomial.restore("coefficients", known.n_coefficients,
                          [&](std::size_t row, unsigned i, double value) {
                            coefficients[row * known.n_coefficients + i] = value;
                          });
  for (std::size_t first = 0; first < coefficients.size(); first += known.n_coefficients)
    known.polynomials.push_back(&coefficients[first]);
  return known;
}

} // namespace khamsin::internal
