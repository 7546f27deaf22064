// Prints one core's arithmetic peak, and its bandwidth when streaming from memory.
#include <khamsin/internal/base/simd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>

namespace {

using khamsin::internal::Simd;
using khamsin::internal::simd_width;

volatile double sink = 1; // keeps the compiler from dropping or folding the work

template <typename Work>
double best_rate(double amount, const Work &work) {
  double best = 0;
  for (unsigned repeat = 0; repeat < 5; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::max(best,
                    amount / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

double arithmetic_peak() {
  constexpr unsigned n_chains = 12, n_passes = 20'000'000; // enough chains to hide the latency
  return best_rate(2. * n_chains * n_passes * simd_width, [] {
    std::array<Simd, n_chains> chains;
    for (Simd &chain : chains)
      chain = Simd(double{sink});
    const Simd factor(0.5 * sink);
    for (unsigned pass = 0; pass < n_passes; ++pass)
#pragma GCC unroll 12
      for (Simd &chain : chains)
        chain = chain * factor + factor;
    for (const Simd &chain : chains)
      sink = xsimd::hadd(chain) / simd_width;
  });
}

/// A written line is read first, so each value moves three times.
double bandwidth() {
  constexpr std::size_t bytes = std::size_t{256} << 20U;
  std::vector<Simd> from(bytes / sizeof(Simd), Simd(1.)), to = from;
  return best_rate(3. * bytes, [&] {
    const double factor = sink;
    std::transform(from.begin(), from.end(), to.begin(),
                   [factor](const Simd &value) { return factor * value; });
    sink = xsimd::hadd(to.back()) / simd_width;
  });
}

} // namespace

int main() {
  const double peak = arithmetic_peak();
  std::printf("One core: %.0f Gflop/s, and %.1f GB/s from memory\n", 1e-9 * peak, 1e-9 * bandwidth());
}
