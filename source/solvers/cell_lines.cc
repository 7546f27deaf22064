#include <khamsin/internal/solvers/block_preconditioner.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace khamsin::internal {
namespace {

/// By cell and face: the size of the neighbour's effect on the cell. Zero where there is no coupling.
using FaceStrengths = std::vector<std::array<double, 6>>;

FaceStrengths measure_couplings(const CellJacobian &jacobian) {
  const Mesh &mesh = jacobian.space().mesh();
  FaceStrengths strengths(mesh.n_owned_cells(), std::array<double, 6>{});
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (const CellCoupling &block : jacobian.couplings(cell)) {
      const float sum =
          std::transform_reduce(block.values.begin(), block.values.end(), block.values.begin(), 0.F);
      strengths[cell][block.face] = std::isfinite(sum) ? std::sqrt(sum) : 0;
    }
  return strengths;
}

double outward_strength(const CellJacobian &jacobian, const FaceStrengths &strengths, CellIndex cell,
                        const CellCoupling &block) {
  return strengths[block.neighbour][jacobian.coupling(block.neighbour, cell).face];
}

/// Each cell chooses the axis along which it is most coupled both ways. Neighbours that agree are joined.
CellLines join_cells(const CellJacobian &jacobian, const FaceStrengths &strengths) {
  const auto n_cells = static_cast<CellIndex>(strengths.size());
  std::vector<unsigned> axes(n_cells);
  for (CellIndex cell = 0; cell < n_cells; ++cell) {
    std::array<double, 4> mutual{0, 0, 0, std::numeric_limits<double>::min()}; // the last for none
    for (const CellCoupling &block : jacobian.couplings(cell)) {
      double &largest = mutual[face_axis(block.face)];
      largest =
          std::max(largest, strengths[cell][block.face] * outward_strength(jacobian, strengths, cell, block));
    }
    axes[cell] = static_cast<unsigned>(std::max_element(mutual.begin(), mutual.end()) - mutual.begin());
  }

  std::vector<bool> is_taken(n_cells);
  const auto extend = [&](std::vector<CellIndex> &line) {
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      const CellIndex end = line.back();
      for (const CellCoupling &block : jacobian.couplings(end))
        if (!has_grown && !is_taken[block.neighbour] && face_axis(block.face) == axes[end] &&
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
  const FaceStrengths strengths = measure_couplings(jacobian);
  CellLines lines = join_cells(jacobian, strengths);
  std::vector<std::size_t> line_of(strengths.size());
  for (std::size_t line = 0; line < lines.size(); ++line)
    for (const CellIndex cell : lines[line])
      line_of[cell] = line;
  const auto for_each_crossing = [&](std::size_t line, const auto &work) {
    for (const CellIndex cell : lines[line])
      for (const CellCoupling &block : jacobian.couplings(cell))
        if (line_of[block.neighbour] != line)
          work(line_of[block.neighbour], strengths[cell][block.face],
               outward_strength(jacobian, strengths, cell, block));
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
