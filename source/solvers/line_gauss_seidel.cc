#include <khamsin/internal/solvers/block_preconditioner.h>

#include <khamsin/internal/solvers/dense_block.h>

namespace khamsin::internal {
namespace {

/// A sweep of Gauss-Seidel downstream and one back, whose blocks are lines of cells. Each line is a block
/// tridiagonal system, solved exactly; its factors are the inverses of the eliminated diagonal blocks.
template <unsigned n_variables>
class LineGaussSeidel final : public BlockPreconditioner {
public:
  explicit LineGaussSeidel(const CellJacobian &jacobian)
      : jacobian(jacobian), n_cells(jacobian.space().mesh().n_owned_cells()), size(jacobian.block_size()),
        stride(padded_to_floats(size)), place(n_cells), inverses(n_cells * size * size + FloatBatch::size),
        unknowns(n_cells * stride), sums(stride), block(size), product(size) {}

  void factorise(const double *shifts) override {
    lines = find_cell_lines(jacobian);
    std::size_t next = 0;
    for (const std::vector<CellIndex> &line : lines) {
      changes.resize(std::max(changes.size(), line.size() * stride));
      for (std::size_t k = 0; k < line.size(); ++k) {
        place[line[k]] = next++;
        block.clear();
        if (k > 0)
          add_transposed_fill(line[k], jacobian.coupling(line[k], line[k - 1]));
        block.transpose();
        invert_diagonal(line[k], static_cast<float>(shifts[line[k]]));
      }
    }
  }

  void apply(Simd *values) override {
    for_each_value(values, [](const double &value, float &unknown) { unknown = static_cast<float>(value); });
    for (const std::vector<CellIndex> &line : lines)
      relax(line, true);
    for (std::size_t line = lines.size(); line-- > 0;)
      relax(lines[line], false);
    for_each_value(values, [](double &value, const float &unknown) { value = unknown; });
  }

private:
  float *inverse(CellIndex cell) { return &inverses[place[cell] * size * size]; }
  float *unknowns_of(CellIndex cell) { return &unknowns[cell * stride]; }

  template <typename Work>
  void for_each_value(Simd *values, const Work &work) {
    for (CellIndex cell = 0; cell < n_cells; ++cell) {
      double *first = lanes(values + cell / simd_width * size) + cell % simd_width;
      float *unknown = unknowns_of(cell);
      for (std::size_t i = 0; i < size; ++i)
        work(first[i * simd_width], unknown[i]);
    }
  }

  /// Adds the transpose of (inward coupling) (the neighbour's D^-1) (outward coupling) to `block`.
  void add_transposed_fill(CellIndex cell, const CellCoupling &inward) {
    const CellCoupling &outward = jacobian.coupling(inward.neighbour, cell);
    if (inward.pairs.empty() || outward.pairs.empty())
      return;
    product.clear();
    const float *values = outward.values.data();
    for (const auto [row, column] : outward.pairs)
      for (unsigned c = 0; c < n_variables; ++c, values += n_variables)
        add_columns<n_variables>(product.column(column + c), inverse(inward.neighbour) + row * size, size,
                                 size, values);
    product.transpose();
    values = inward.values.data();
    for (const auto [row, column] : inward.pairs) {
      for (unsigned r = 0; r < n_variables; ++r)
        add_columns<n_variables>(block.column(row + r), product.column(column), stride, size, values + r,
                                 n_variables);
      values += std::size_t{n_variables} * n_variables;
    }
  }

  /// From the cell's diagonal block and shift, less the fill in `block`.
  void invert_diagonal(CellIndex cell, float shift) {
    for (std::size_t j = 0; j < size; ++j) {
      const float *diagonal = jacobian.diagonal(cell) + j * size;
      float *column = block.column(j);
      for (std::size_t i = 0; i < size; ++i)
        column[i] = diagonal[i] - column[i];
      column[j] += shift;
    }
    block.invert();
    for (std::size_t j = 0; j < size; ++j)
      std::copy_n(block.column(j), size, inverse(cell) + j * size);
  }

  /// Downstream, turns the line's right-hand side into a solution that knows the earlier lines. On the way
  /// back, adds the effect of the later ones.
  void relax(const std::vector<CellIndex> &line, bool is_downstream) {
    const std::size_t first = place[line.front()], last = place[line.back()];
    std::fill_n(changes.begin(), line.size() * stride, 0.F);
    for (std::size_t k = 0; k < line.size(); ++k) {
      if (is_downstream)
        std::swap_ranges(sums.begin(), sums.end(), unknowns_of(line[k]));
      for (const CellCoupling &coupling : jacobian.couplings(line[k]))
        if (is_downstream ? place[coupling.neighbour] < first : place[coupling.neighbour] > last)
          subtract(coupling, unknowns_of(coupling.neighbour));
      if (k > 0)
        subtract(jacobian.coupling(line[k], line[k - 1]), &changes[(k - 1) * stride]);
      add_solution(line[k], &changes[k * stride]);
    }
    for (std::size_t k = line.size(); k-- > 0;) {
      if (k + 1 < line.size()) {
        subtract(jacobian.coupling(line[k], line[k + 1]), &changes[(k + 1) * stride]);
        add_solution(line[k], &changes[k * stride]);
      }
      const float one = 1;
      add_columns<1>(unknowns_of(line[k]), &changes[k * stride], 0, size, &one);
    }
  }

  /// From `sums`.
  void subtract(const CellCoupling &coupling, const float *beyond) {
    const float *values = coupling.values.data();
    float *target = sums.data();
    for (const auto [row, column] : coupling.pairs) {
      std::array<float, n_variables> sum{};
      std::copy_n(target + row, n_variables, sum.begin());
      for (unsigned c = 0; c < n_variables; ++c, values += n_variables)
        for (unsigned r = 0; r < n_variables; ++r)
          sum[r] -= values[r] * beyond[column + c];
      std::copy(sum.begin(), sum.end(), target + row);
    }
  }

  /// Adds the cell's inverse times `sums`, which it leaves zero.
  void add_solution(CellIndex cell, float *target) {
    const std::size_t n = size;
    const float *columns = inverse(cell), *factors = sums.data();
    for (std::size_t j = 0; j < n; j += n_variables)
      if (std::any_of(factors + j, factors + j + n_variables, [](float factor) { return factor != 0; }))
        add_columns<n_variables>(target, columns + j * n, n, n, factors + j);
    std::fill(sums.begin(), sums.end(), 0.F);
  }

  const CellJacobian &jacobian;
  std::size_t n_cells;
  std::size_t size;
  std::size_t stride;
  CellLines lines;
  std::vector<std::size_t> place; ///< of each cell, counted along the lines
  std::vector<float> inverses;    ///< in that order, by columns without padding
  std::vector<float> unknowns;
  std::vector<float> changes; ///< of one line's unknowns
  std::vector<float> sums;
  DenseBlock block;
  DenseBlock product;
};

} // namespace

std::unique_ptr<BlockPreconditioner> make_line_gauss_seidel(const CellJacobian &jacobian) {
  if (jacobian.space().dim() == 2)
    return std::make_unique<LineGaussSeidel<n_conserved(2)>>(jacobian);
  return std::make_unique<LineGaussSeidel<n_conserved(3)>>(jacobian);
}

} // namespace khamsin::internal
