// The plain alternative to Khamsin: second-order finite volumes (split MUSCL-Hancock, MC limiter, HLLC) on
// the unit square or interval, vectorised by the compiler. Each problem is that of the .prm file of its name.
//   muscl PROBLEM N     N cells a side; prints the density along the file's line, and the CPU seconds on
//                       standard error
//   muscl radial N      the explosion from N cells in r alone: its reference, with N = 8000
#include "sweep.h"

#include <cstdio>
#include <ctime>
#include <functional>
#include <map>
#include <numbers>
#include <string>

namespace {

using State = std::array<double, 4>; // density, two velocities, pressure
using Point = std::array<double, 2>;

struct Problem {
  bool is_plane;
  Ends ends;
  double end_time;
  double fastest_at_start; ///< the first waves outrun those of the starting state
  std::function<State(double x, double y, double h)> start;
  Point from, to; ///< of the line
};

/// A cell that the jump cuts takes its share of either gas.
State explosion(double r, double h) {
  const double inside = std::clamp(0.5 + (0.4 - r) / h, 0., 1.);
  return {0.125 + 0.875 * inside, 0, 0, 0.1 + 0.9 * inside};
}

State vortex(double x, double y, double /*h*/) {
  const double dx = 16 * x - 7, dy = 16 * y - 7;
  const double swirl = 2.5 / std::numbers::pi * std::exp((1 - dx * dx - dy * dy) / 2);
  const double temperature = 1 - swirl * swirl / 7;
  return {std::pow(temperature, 2.5), 1 - swirl * dy, 1 + swirl * dx, std::pow(temperature, 3.5)};
}

State shu_osher(double x, double /*y*/, double /*h*/) {
  return x < 0.1 ? State{3.857143, 2.629369, 0, 10.33333} : State{1 + 0.2 * std::sin(50 * x - 25), 0, 0, 1};
}

std::map<std::string, Problem> problems() {
  const auto in_plane = [](double x, double y, double h) { return explosion(std::hypot(x, y), h); };
  const auto in_radius = [](double x, double, double h) { return explosion(x, h); };
  const auto sod = [](double x, double, double) {
    return x < 0.5 ? State{1, 0, 0, 1} : State{0.125, 0, 0, 0.1};
  };
  const auto blast = [](double x, double, double) {
    return State{1, 0, 0, x < 0.1 ? 1000 : x < 0.9 ? 0.01 : 100};
  };
  const double cosine = std::sqrt(0.75);
  const Point left{0.01, 0}, right{0.99, 0};
  return {{"explosion",
           {true, Ends::wall_and_open, 0.25, 2.2, in_plane, {0.01 * cosine, 0.005}, {0.99 * cosine, 0.495}}},
          {"radial", {false, Ends::wall_and_open, 0.25, 2.2, in_radius, left, right}},
          {"sod", {false, Ends::open, 0.2, 2.2, sod, left, right}},
          {"blast_waves", {false, Ends::walls, 0.038, 53, blast, {0.00025, 0}, {0.99975, 0}}},
          {"shu_osher", {false, Ends::open, 0.18, 4.6, shu_osher, left, right}},
          {"vortex", {true, Ends::periodic, 0.125, 3, vortex, {0.25, 0.5625}, {0.875, 0.5625}}}};
}

/// And the momenta with the axes.
void transpose(Row &q, int n) {
  for (std::vector<double> &a : q)
    for (int jb = 0; jb < n; jb += 16)
      for (int ib = jb; ib < n; ib += 16)
        for (int j = jb; j < std::min(jb + 16, n); ++j)
          for (int i = std::max(ib, j + 1); i < std::min(ib + 16, n); ++i)
            std::swap(a[j * n + i], a[i * n + j]);
  q[1].swap(q[2]);
}

Row starting_state(const Problem &problem, int n) {
  Row q;
  for (int j = 0; j < (problem.is_plane ? n : 1); ++j)
    for (int i = 0; i < n; ++i) {
      const auto [density, u, v, pressure] = problem.start((i + 0.5) / n, (j + 0.5) / n, 1. / n);
      const State conserved{density, density * u, density * v,
                            pressure / (heat_ratio - 1) + density * (u * u + v * v) / 2};
      for (int c = 0; c < 4; ++c)
        q[c].push_back(conserved[c]);
    }
  return q;
}

void add_radial_source(Row &q, double step_over_width) {
  for (std::size_t i = 0; i < q[0].size(); ++i) {
    const double rate = step_over_width * q[1][i] / q[0][i] / (static_cast<double>(i) + 0.5);
    const double pressure = (heat_ratio - 1) * (q[3][i] - q[1][i] * q[1][i] / q[0][i] / 2);
    q[0][i] *= 1 - rate;
    q[1][i] *= 1 - rate;
    q[3][i] -= rate * (q[3][i] + pressure);
  }
}

void solve(const Problem &problem, bool is_radial, int n, Row &q) {
  const double h = 1. / n;
  Sweep sweep(n, problem.ends);
  const auto sweep_rows = [&](double step) {
    double fastest = 0;
    for (std::size_t at = 0; at < q[0].size(); at += n)
      fastest = std::max(fastest, sweep.advance(&q[0][at], &q[1][at], &q[2][at], &q[3][at], step / h));
    return fastest;
  };
  double time = 0, fastest = problem.fastest_at_start;
  bool is_turned = false;
  while (time < problem.end_time - 1e-14) {
    const double step = std::min(0.9 * h / fastest, problem.end_time - time);
    fastest = sweep_rows(step);
    if (problem.is_plane) { // the grid stays turned for the next step, which alternates the sweeps
      transpose(q, n);
      is_turned = !is_turned;
      fastest = std::max(fastest, sweep_rows(step));
    }
    if (is_radial)
      add_radial_source(q, step / h);
    if (time * problem.fastest_at_start < 22 * h)
      fastest = std::max(fastest, problem.fastest_at_start);
    time += step;
  }
  if (is_turned)
    transpose(q, n);
}

void print_line(const Problem &problem, int n, const std::vector<double> &density) {
  std::puts("density");
  for (int k = 0; k < 2000; ++k) {
    const double x = n * std::lerp(problem.from[0], problem.to[0], k / 1999.) - 0.5;
    const double y = problem.is_plane ? n * std::lerp(problem.from[1], problem.to[1], k / 1999.) - 0.5 : 0;
    const int i = std::clamp(static_cast<int>(x), 0, n - 2), j = std::max(static_cast<int>(y), 0);
    const int above = problem.is_plane ? n : 0;
    const double *at = &density[j * n + i], a = x - i, b = y - j;
    std::printf("%.12g\n", std::lerp(std::lerp(at[0], at[1], a), std::lerp(at[above], at[above + 1], a), b));
  }
}

} // namespace

int main(int argc, char **argv) {
  const std::map<std::string, Problem> known = problems();
  const auto found = argc == 3 ? known.find(argv[1]) : known.end();
  const auto n = argc == 3 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 0;
  if (found == known.end() || n < 4) {
    std::fputs("Usage: muscl explosion|radial|sod|blast_waves|shu_osher|vortex CELLS\n", stderr);
    return 2;
  }
  Row q = starting_state(found->second, n);
  const std::clock_t start = std::clock();
  solve(found->second, found->first == "radial", n, q);
  std::fprintf(stderr, "%g\n", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  print_line(found->second, n, q[0]);
}
