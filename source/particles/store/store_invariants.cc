#include <khamsin/internal/particles/store/store_invariants.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

void assert_store_invariants(const ParticleStore &parcels, const Mesh &mesh) {
  std::size_t parcel = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    KHAMSIN_ASSERT(parcels.begin(cell) == parcel, "the cells' ranges of parcels follow each other");
    const CellGeometry &geometry = mesh.geometry(cell);
    for (; parcel < parcels.end(cell); ++parcel) {
      KHAMSIN_ASSERT(parcels.cell(parcel) == cell, "parcels are grouped by cell");
      KHAMSIN_ASSERT(parcels.material_index(parcel) < parcels.materials().size(), "a parcel has a material");
      const Vector3 reference = parcels.get(columns::reference, parcel);
      const Vector3 error =
          geometry.inverse_axes() * (geometry.position(reference) - parcels.get(columns::position, parcel));
      for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
        KHAMSIN_ASSERT(std::abs(reference[axis]) <= 1 + 1e-9, "a parcel is in its cell");
        KHAMSIN_ASSERT(std::abs(error[axis]) < 1e-4, "a parcel is where its reference coordinates say");
      }
      for (const ScalarColumn column : {columns::diameter, columns::temperature})
        KHAMSIN_ASSERT(parcels[column][parcel] > 0, "a parcel has a size and a temperature");
      for (ScalarColumn column{0}; column.index < parcels.n_columns(); ++column.index)
        KHAMSIN_ASSERT(parcels.lifetime(column) == ParticleStore::Lifetime::step ||
                           std::isfinite(parcels[column][parcel]),
                       "a parcel's state is finite");
    }
  }
  KHAMSIN_ASSERT(parcel == parcels.size(), "every parcel is in an owned cell");
}

} // namespace khamsin::internal
