#include <khamsin/internal/simulation/rescaling_state.h>

#include <khamsin/internal/simulation/dataset_of.h>
#include <khamsin/internal/simulation/owned_rows.h>

namespace khamsin::internal {

void add_rescaling_datasets(KnownRescaling rescaling, const Mesh &mesh, std::vector<Dataset> &datasets) {
  if (!mesh.communicator().any(!rescaling.cells.empty()))
    return;
  const auto known = std::make_shared<const KnownRescaling>(std::move(rescaling));
  std::vector<CellId> with_polynomial;
  for (std::size_t row = 0; row < known->cells.size(); ++row)
    if (known->methods[row] == Rescaling::polynomial)
      with_polynomial.push_back(mesh.id(known->cells[row]));
  datasets.push_back(column_of("rescaling/cell", known->cells.size(),
                               [&mesh, known](std::size_t row) { return mesh.id(known->cells[row]); }));
  datasets.push_back(column_of("rescaling/method", known->cells.size(),
                               [known](std::size_t row) { return known->methods[row]; }));
  datasets.push_back(column_of("rescaling/polynomials/cell", with_polynomial.size(),
                               [with_polynomial](std::size_t row) { return with_polynomial[row]; }));
  datasets.push_back(dataset_of("rescaling/polynomials/coefficients", with_polynomial.size(),
                                known->n_coefficients,
                                [known](std::size_t row, unsigned i) { return known->polynomials[row][i]; }));
}

KnownRescaling restore_rescaling(const SavedState &saved, const Mesh &mesh,
                                 std::vector<double> &coefficients) {
  if (!saved.has("rescaling/cell"))
    return {};
  const OwnedRows all(saved, "rescaling", mesh), with_polynomial(saved, "rescaling/polynomials", mesh);
  KnownRescaling known{{}, {}, {}, saved.n_columns("rescaling/polynomials/coefficients")};
  const Words methods = all.words("method");
  for (std::size_t row = 0; row < methods.size(); ++row)
    if (all.is_unchanged(row)) {
      known.cells.push_back(all.cells()[row]);
      known.methods.push_back(static_cast<Rescaling>(methods[row]));
    }
  with_polynomial.restore("coefficients", known.n_coefficients, [&](std::size_t row, unsigned, double value) {
    if (with_polynomial.is_unchanged(row))
      coefficients.push_back(value);
  });
  for (std::size_t first = 0; first < coefficients.size(); first += known.n_coefficients)
    known.polynomials.push_back(&coefficients[first]);
  return known;
}

} // namespace khamsin::internal
