#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

inline constexpr double heat_ratio = 1.4;
using Row = std::array<std::vector<double>, 4>; // density, velocity along and across the sweep, pressure

enum class Ends { open, wall_and_open, walls, periodic };

inline double mc(double a, double b) {
  return a * b > 0 ? std::copysign(std::min(2 * std::min(std::abs(a), std::abs(b)), std::abs(a + b) / 2), a)
                   : 0;
}

/// A MUSCL-Hancock step along one line of cells.
class Sweep {
public:
  Sweep(int n, Ends ends) : n(n), ends(ends) {
    for (Row *row : {&w, &low, &high, &flux})
      for (auto &values : *row)
        values.resize(n + 4);
  }

  /// Advances the conserved values by a step of `ratio` times the cells' width. Returns the fastest wave.
  double advance(double *d, double *m, double *t, double *e, double ratio) {
    double fastest = 0;
    double *r = w[0].data(), *u = w[1].data(), *v = w[2].data(), *p = w[3].data();
#pragma GCC ivdep
    for (int i = 0; i < n; ++i) {
      const double per = 1 / d[i], speed = m[i] * per, across = t[i] * per;
      const double pressure = (heat_ratio - 1) * (e[i] - (m[i] * speed + t[i] * across) / 2);
      r[i + 2] = d[i], u[i + 2] = speed, v[i + 2] = across, p[i + 2] = pressure;
      fastest = std::max(fastest, std::abs(speed) + std::sqrt(heat_ratio * pressure * per));
    }
    fill_ends();
#pragma GCC ivdep
    for (int i = 1; i < n + 3; ++i) {
      double s[4];
      for (int c = 0; c < 4; ++c)
        s[c] = mc(w[c][i] - w[c][i - 1], w[c][i + 1] - w[c][i]) / 2;
      const double change[4] = {u[i] * s[0] + r[i] * s[1], u[i] * s[1] + s[3] / r[i], u[i] * s[2],
                                u[i] * s[3] + heat_ratio * p[i] * s[1]};
      for (int c = 0; c < 4; ++c) {
        const double half = w[c][i] - ratio * change[c];
        low[c][i] = half - s[c], high[c][i] = half + s[c];
      }
    }
#pragma GCC ivdep
    for (int i = 1; i < n + 2; ++i) {
      const double rl = high[0][i], ul = high[1][i], vl = high[2][i], pl = high[3][i];
      const double rr = low[0][i + 1], ur = low[1][i + 1], vr = low[2][i + 1], pr = low[3][i + 1];
      const double cl = std::sqrt(heat_ratio * pl / rl), cr = std::sqrt(heat_ratio * pr / rr);
      const double sl = std::min(ul - cl, ur - cr), sr = std::max(ul + cl, ur + cr), ml = rl * (sl - ul),
                   mr = rr * (sr - ur);
      const double sm = (pr - pl + ml * ul - mr * ur) / (ml - mr);
      const bool is_left = sm >= 0;
      const double rk = is_left ? rl : rr, uk = is_left ? ul : ur, vk = is_left ? vl : vr,
                   pk = is_left ? pl : pr;
      const double sk = is_left ? sl : sr, s = is_left ? std::min(sl, 0.) : std::max(sr, 0.),
                   per = 1 / (sk - sm);
      const double ek = pk / (heat_ratio - 1) + rk * (uk * uk + vk * vk) / 2, star = rk * (sk - uk) * per;
      flux[0][i] = rk * uk + s * (star - rk);
      flux[1][i] = rk * uk * uk + pk + s * (star * sm - rk * uk);
      flux[2][i] = flux[0][i] * vk;
      flux[3][i] =
          (ek + pk) * uk + s * ((ek * (sk - uk) + pk * (sm - uk)) * per + star * sm * (sm - uk) - ek);
    }
    double *const conserved[4] = {d, m, t, e};
    for (int c = 0; c < 4; ++c)
#pragma GCC ivdep
      for (int i = 0; i < n; ++i)
        conserved[c][i] -= ratio * (flux[c][i + 2] - flux[c][i + 1]);
    return fastest;
  }

private:
  void fill_ends() {
    for (int c = 0; c < 4; ++c)
      for (int i = 0; i < 2; ++i) {
        const double mirror = c == 1 ? -1 : 1;
        w[c][1 - i] = ends == Ends::periodic ? w[c][n + 1 - i]
                      : ends == Ends::open   ? w[c][2]
                                             : mirror * w[c][2 + i];
        w[c][n + 2 + i] = ends == Ends::periodic ? w[c][2 + i]
                          : ends == Ends::walls  ? mirror * w[c][n + 1 - i]
                                                 : w[c][n + 1];
      }
  }

  int n;
  Ends ends;
  Row w, low, high, flux;
};
