#include <khamsin/internal/time/gas_history.h>

#include <khamsin/internal/time/linearised_gas.h>

#include <algorithm>

namespace khamsin::internal {

GasHistory::GasHistory(const DgSpace &space, unsigned order, bool has_gains)
    : space(space), earlier(order - 1, NodalField(space, n_conserved(space.dim()))) {
  if (has_gains)
    gains = earlier;
}

void GasHistory::record(const NodalField &start, double step, const NodalField *gain) {
  const auto push = [](std::vector<NodalField> &levels, const NodalField &latest) {
    std::rotate(levels.begin(), levels.end() - 1, levels.end());
    levels.front() = latest;
  };
  push(earlier, start);
  if (gain != nullptr)
    push(gains, *gain);
  steps.insert(steps.begin(), step);
  steps.resize(n_levels());
}

void GasHistory::list_state(StateList &list) {
  list.add("bdf/steps", steps);
  for (std::size_t level = 0; level < earlier.size(); ++level)
    list.add_field("bdf/gas_" + std::to_string(level + 1), earlier[level]);
  for (std::size_t level = 0; level < gains.size(); ++level)
    list.add_field("bdf/gain_" + std::to_string(level + 1), gains[level]);
}

std::array<double, 3> GasHistory::ages() const {
  std::array<double, 3> result{};
  for (std::size_t level = 0; level < n_levels(); ++level)
    result.at(level + 1) = result[level] + steps[level];
  return result;
}

std::array<double, 3> GasHistory::weights(double ahead) const {
  const std::array<double, 3> age = ages();
  std::array<double, 3> result{1, 1, 1};
  for (std::size_t j = 0; j <= n_levels(); ++j)
    for (std::size_t k = 0; k <= n_levels(); ++k)
      if (k != j)
        result.at(j) *= (ahead + age.at(k)) / (age.at(k) - age.at(j));
  return result;
}

void GasHistory::evaluate(const NodalField &present, double ahead, NodalField &result) const {
  const std::array<double, 3> weight = weights(ahead);
  const std::size_t size = space.n_batches() * present.values_per_batch();
  const Simd *now = present.batch(0);
  Simd *change = result.batch(0);
  std::fill_n(change, size, Simd(0.));
  for (std::size_t level = 0; level < n_levels(); ++level) {
    const Simd *then = earlier[level].batch(0), factor(weight.at(level + 1));
    for (std::size_t i = 0; i < size; ++i)
      change[i] += factor * (then[i] - now[i]);
  }
  add_safely(space, present, result, 1, 0.5, result);
}

double GasHistory::backward_difference(const NodalField &present, double step, const NodalField *gain,
                                       NodalField &anchor) const {
  const std::array<double, 3> age = ages(), weight = weights(step);
  double shift = 0;
  for (std::size_t j = 0; j <= n_levels(); ++j)
    shift += 1 / (step + age.at(j));

  const std::size_t size = space.n_batches() * present.values_per_batch(),
                    n_variables = present.n_components();
  anchor = present;
  const Simd *now = present.batch(0);
  Simd *sum = anchor.batch(0);
  const auto add_gain = [&](const NodalField &amounts, double factor) {
    const Simd *values = amounts.batch(0);
    for (std::size_t i = 0; i < size; i += n_variables)
      for (std::size_t c = 1; c < n_variables; ++c)
        sum[i + c] += factor * values[i + c - 1];
  };
  double older_shares = 0; // each level lacks all the gains since
  for (std::size_t level = n_levels(); level-- > 0;) {
    const double share = weight.at(level + 1) / ((step + age.at(level + 1)) * shift);
    const Simd *then = earlier[level].batch(0);
    for (std::size_t i = 0; i < size; ++i)
      sum[i] += share * (then[i] - now[i]);
    older_shares += share;
    if (gain != nullptr)
      add_gain(gains[level], older_shares);
  }
  if (gain != nullptr)
    add_gain(*gain, 1);
  return shift;
}

} // namespace khamsin::internal
