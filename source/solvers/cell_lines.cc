#include <khamsin/internal/solvers/block_preconditioner.h>

#include <algorithm>
#include <set>

namespace khamsin::internal {
namespace {

double outward_strength(const CellJacobian &jacobian, CellIndex cell, const CellCoupling &block) {
  return jacobian.coupling(block.neighbour, cell).strength;
}

/// That along which the cell is most coupled both ways; 3 for none.
unsigned strongest_axis(const CellJacobian &jacobian, CellIndex cell) {
  std::array<double, 7> mutual{}; // by face
  mutual.back() = std::numeric_limits<double>::min();
  for (const CellCoupling &block : jacobian.couplings(cell))
    mutual[block.face] += block.strength * outward_strength(jacobian, cell, block);
  return face_axis(static_cast<unsigned>(std::max_element(mutual.begin(), mutual.end()) - mutual.begin()));
}

/// Neighbours that agree on their strongest axis are joined.
CellLines join_cells(const CellJacobian &jacobian) {
  const CellIndex n_cells = jacobian.space().mesh().n_owned_cells();
  std::vector<unsigned> axes(n_cells);
  for (CellIndex cell = 0; cell < n_cells; ++cell)
    axes[cell] = strongest_axis(jacobian, cell);

  std::vector<bool> is_taken(n_cells);
  const auto extend = [&](std::vector<CellIndex> &line) {
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      const CellIndex end = line.back();
      // Turning back through a hanging face would put cells side by side, and the line is not tridiagonal
      // then.
      const unsigned entrance =
          line.size() > 1 ? jacobian.coupling(end, line[line.size() - 2]).face : n_faces(3);
      for (const CellCoupling &block : jacobian.couplings(end))
        if (!has_grown && !is_taken[block.neighbour] && block.face != entrance &&
            face_axis(block.face) == axes[end] &&
            face_axis(jacobian.coupling(block.neighbour, end).face) == axes[block.neighbour]) {
          line.push_back(block.neighbour);
          is_taken[block.neighbour] = has_grown = true;
        }
    }
  };
  CellLines lines;
  for (CellIndex cell = 0; cell < n_cells; ++cell)
    if (!is_taken[cell]) {
      is_taken[cell] = true;
      extend(lines.emplace_back(1, cell));
      std::reverse(lines.back().begin(), lines.back().end());
      extend(lines.back());
    }
  return lines;
}

} // namespace

CellLines find_cell_lines(const CellJacobian &jacobian) {
  CellLines lines = join_cells(jacobian);
  std::vector<std::size_t> line_of(jacobian.space().mesh().n_owned_cells());
  for (std::size_t line = 0; line < lines.size(); ++line)
    for (const CellIndex cell : lines[line])
      line_of[cell] = line;
  const auto for_each_crossing = [&](std::size_t line, const auto &work) {
    for (const CellIndex cell : lines[line])
      for (const CellCoupling &block : jacobian.couplings(cell))
        if (line_of[block.neighbour] != line)
          work(line_of[block.neighbour], block.strength, outward_strength(jacobian, cell, block));
  };

  // Next comes the line with the least share of its inflow still unknown.
  std::vector<double> inflows(lines.size(), std::numeric_limits<double>::min()), unknown(lines.size());
  std::set<std::pair<double, std::size_t>> waiting;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    for_each_crossing(line, [&](std::size_t /*other*/, double inward, double outward) {
      inflows[line] += std::max(inward, outward);
      unknown[line] += inward;
    });
    waiting.emplace(unknown[line] /= inflows[line], line);
  }
  CellLines ordered;
  ordered.reserve(lines.size());
  while (!waiting.empty()) {
    const std::size_t line = waiting.extract(waiting.begin()).value().second;
    for_each_crossing(line, [&](std::size_t other, double /*inward*/, double outward) {
      if (auto entry = waiting.extract({unknown[other], other})) {
        entry.value().first = unknown[other] -= outward / inflows[other];
        waiting.insert(std::move(entry));
      }
    });
    ordered.push_back(std::move(lines[line]));
  }
  return ordered;
}

} // namespace khamsin::internal
