#include <khamsin/internal/solvers/block_preconditioner.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_SerialComm.h>
#include <Epetra_Vector.h>
#include <Ifpack_BlockRelaxation.h>
#include <Ifpack_DenseContainer.h>

#include <limits>

namespace khamsin::internal {
namespace {

/// One symmetric sweep of Ifpack's block relaxation over this rank's cells, line by line.
class BlockGaussSeidel final : public BlockPreconditioner {
public:
  explicit BlockGaussSeidel(const CellJacobian &jacobian)
      : jacobian(jacobian), n_cells(static_cast<int>(jacobian.space().mesh().n_owned_cells())),
        size(static_cast<int>(jacobian.block_size())), rows(n_cells * size, 0, own_rank), place(n_cells),
        input(rows), output(rows) {}

  void factorise(const double *shifts) override {
    if (n_cells == 0)
      return;
    int next = 0;
    for (const std::vector<CellIndex> &line : find_cell_lines(jacobian))
      for (const CellIndex cell : line)
        place[cell] = next++;
    relaxation.reset();
    matrix = std::make_unique<Epetra_CrsMatrix>(Copy, rows, rows, 0);
    for (CellIndex cell = 0; cell < place.size(); ++cell)
      insert_rows(cell, shifts[cell]);
    matrix->FillComplete();

    Teuchos::ParameterList parameters;
    parameters.set("relaxation: type", "symmetric Gauss-Seidel");
    parameters.set("partitioner: type", "linear");
    parameters.set("partitioner: local parts", n_cells);
    relaxation = std::make_unique<Ifpack_BlockRelaxation<Ifpack_DenseContainer>>(matrix.get());
    if (relaxation->SetParameters(parameters) != 0 || relaxation->Compute() != 0)
      relaxation.reset();
  }

  void apply(Simd *values) override {
    for_each_value(values, [this](const double &value, int row) { input[row] = value; });
    if (!relaxation || relaxation->ApplyInverse(input, output) != 0)
      output.PutScalar(std::numeric_limits<double>::quiet_NaN()); // fails the solve on all ranks
    for_each_value(values, [this](double &value, int row) { value = output[row]; });
  }

private:
  template <typename Work>
  void for_each_value(Simd *values, const Work &work) const {
    for (std::size_t cell = 0; cell < place.size(); ++cell)
      for (int i = 0; i < size; ++i)
        work(lanes(values + cell / simd_width * size + i)[cell % simd_width], place[cell] * size + i);
  }

  void insert_rows(CellIndex cell, double shift) {
    const int n_variables = static_cast<int>(n_conserved(jacobian.space().dim()));
    std::vector<std::vector<int>> columns(size);
    std::vector<std::vector<double>> entries(size);
    const auto add = [&](int row, CellIndex column_cell, int column, double value) {
      if (value == 0)
        return;
      columns[row].push_back(place[column_cell] * size + column);
      entries[row].push_back(value);
    };
    const float *diagonal = jacobian.diagonal(cell);
    for (int j = 0; j < size; ++j)
      for (int i = 0; i < size; ++i)
        add(i, cell, j, *diagonal++ + (i == j ? shift : 0.));
    for (const CellCoupling &coupling : jacobian.couplings(cell)) {
      const float *values = coupling.values.data();
      for (const auto [row, column] : coupling.pairs)
        for (int c = 0; c < n_variables; ++c)
          for (int r = 0; r < n_variables; ++r)
            add(row + r, coupling.neighbour, column + c, *values++);
    }
    for (int i = 0; i < size; ++i)
      matrix->InsertMyValues(place[cell] * size + i, static_cast<int>(columns[i].size()), entries[i].data(),
                             columns[i].data());
  }

  const CellJacobian &jacobian;
  int n_cells;
  int size;
  Epetra_SerialComm own_rank;
  Epetra_Map rows;
  std::vector<int> place; ///< of each cell in the order
  Epetra_Vector input;
  Epetra_Vector output;
  std::unique_ptr<Epetra_CrsMatrix> matrix;
  std::unique_ptr<Ifpack_BlockRelaxation<Ifpack_DenseContainer>> relaxation;
};

} // namespace

std::unique_ptr<BlockPreconditioner> make_block_gauss_seidel(const CellJacobian &jacobian) {
  return std::make_unique<BlockGaussSeidel>(jacobian);
}

} // namespace khamsin::internal
