#include <khamsin/internal/time/implicit/gas_history.h>

#include <khamsin/internal/solvers/linearised_gas.h>

#include <algorithm>

namespace khamsin::internal {

GasHistory::GasHistory(const DgSpace &space, unsigned order, bool has_exchanges)
    : space(space), earlier(order - 1, NodalField(space, n_conserved(space.dim()))) {
  if (has_exchanges)
    exchanges = earlier;
}

void GasHistory::record(const NodalField &start, double step, const NodalField *exchange) {
  const auto push = [](std::vector<NodalField> &levels, const NodalField &latest) {
    std::rotate(levels.begin(), levels.end() - 1, levels.end());
    levels.front() = latest;
  };
  push(earlier, start);
  if (exchange != nullptr)
    push(exchanges, *exchange);
  steps.insert(steps.begin(), step);
  steps.resize(n_levels());
}

void GasHistory::list_state(StateList &list) {
  list.add("bdf/steps", steps);
  for (std::size_t level = 0; level < earlier.size(); ++level)
    list.add_field("bdf/gas_" + std::to_string(level + 1), earlier[level], FieldRule::project_gas);
  for (std::size_t level = 0; level < exchanges.size(); ++level)
    list.add_field("bdf/gain_" + std::to_string(level + 1), exchanges[level], FieldRule::project);
}

std::array<double, 3> GasHistory::ages() const {
  std::array<double, 3> result{};
  for (std::size_t level = 0; level < n_levels(); ++level)
    result.at(level + 1) = result[level] + steps[level];
  return result;
}

std::array<double, 3> GasHistory::weights(double ahead, std::size_t count) const {
  const std::array<double, 3> age = ages();
  std::array<double, 3> result{};
  for (std::size_t j = 0; j <= count; ++j) {
    result.at(j) = 1;
    for (std::size_t k = 0; k <= count; ++k)
      if (k != j)
        result.at(j) *= (ahead + age.at(k)) / (age.at(k) - age.at(j));
  }
  return result;
}

void GasHistory::add_levels(const NodalField &present, const std::array<double, 3> &shares,
                            const NodalField *exchange, NodalField &sum) const {
  const std::size_t size = space.n_batches() * present.values_per_batch(),
                    n_variables = present.n_components();
  const Simd *now = present.batch(0);
  Simd *total = sum.batch(0);
  const auto add_exchange = [&](const NodalField &amounts, double factor) {
    const Simd *values = amounts.batch(0);
    for (std::size_t i = 0; i < size; i += n_variables)
      for (std::size_t c = 1; c < n_variables; ++c)
        total[i + c] += factor * values[i + c - 1];
  };
  double older_shares = 0; // each level lacks all the exchanges since
  for (std::size_t level = n_levels(); level-- > 0;) {
    const Simd *then = earlier[level].batch(0), share(shares.at(level + 1));
    for (std::size_t i = 0; i < size; ++i)
      total[i] += share * (then[i] - now[i]);
    older_shares += shares.at(level + 1);
    if (exchange != nullptr)
      add_exchange(exchanges[level], older_shares);
  }
  if (exchange != nullptr)
    add_exchange(*exchange, 1);
}

void GasHistory::evaluate(const NodalField &present, double ahead, NodalField &result,
                          const NodalField *exchange, bool is_stiff) const {
  std::fill_n(result.batch(0), space.n_batches() * present.values_per_batch(), Simd(0.));
  add_levels(present, weights(ahead, std::min<std::size_t>(n_levels(), is_stiff ? 1 : 2)), exchange, result);
  add_safely(space, present, result, 1, 0.5, result);
}

double GasHistory::backward_difference(const NodalField &present, double step, const NodalField *exchange,
                                       NodalField &anchor) const {
  const std::array<double, 3> age = ages();
  double shift = 0;
  for (std::size_t j = 0; j <= n_levels(); ++j)
    shift += 1 / (step + age.at(j));
  std::array<double, 3> shares = weights(step, n_levels());
  for (std::size_t j = 0; j <= n_levels(); ++j)
    shares.at(j) /= (step + age.at(j)) * shift;
  anchor = present;
  add_levels(present, shares, exchange, anchor);
  return shift;
}

} // namespace khamsin::internal
