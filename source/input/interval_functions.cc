#include <khamsin/internal/input/interval_functions.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

namespace khamsin::internal {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity(), half_turn = std::numbers::pi;
constexpr Interval whole_line{-endless, endless};

Interval spanning(std::initializer_list<double> values) {
  if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }))
    return whole_line;
  return {std::min(values), std::max(values)};
}

Interval truth(bool is_certain, bool is_possible) {
  return {double(is_certain), double(is_possible)};
}

bool holds_zero(Interval a) {
  return a.lower <= 0 && a.upper >= 0;
}

Interval magnitude(Interval a) {
  const Interval ends = spanning({std::abs(a.lower), std::abs(a.upper)});
  return {holds_zero(a) ? 0. : ends.lower, ends.upper};
}

Interval interval_product(Interval a, Interval b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0. : x * y; };
  return spanning(
      {times(a.lower, b.lower), times(a.lower, b.upper), times(a.upper, b.lower), times(a.upper, b.upper)});
}

Interval reciprocal(Interval a) {
  if (a.lower == 0 && a.upper > 0)
    return {1 / a.upper, endless};
  return holds_zero(a) ? whole_line : Interval{1 / a.upper, 1 / a.lower};
}

Interval interval_power(Interval base, Interval exponent) {
  const double n = exponent.lower;
  if (n == exponent.upper && n == std::round(n)) {
    const Interval ends = std::fmod(n, 2) == 0 ? magnitude(base) : base;
    const Interval raised = spanning({std::pow(ends.lower, std::abs(n)), std::pow(ends.upper, std::abs(n))});
    return n < 0 ? reciprocal(raised) : raised;
  }
  const double low = std::max(base.lower, 0.);
  return spanning({std::pow(low, n), std::pow(low, exponent.upper), std::pow(base.upper, n),
                   std::pow(base.upper, exponent.upper)});
}

bool passes_angle(Interval a, double angle, double period) {
  return std::ceil((a.lower - angle) / period) <= std::floor((a.upper - angle) / period);
}

Interval wave(Interval a, double (*function)(double), double crest) {
  const Interval ends = spanning({function(a.lower), function(a.upper)});
  return {passes_angle(a, crest + half_turn, 2 * half_turn) ? -1. : ends.lower,
          passes_angle(a, crest, 2 * half_turn) ? 1. : ends.upper};
}

Interval interval_sine(Interval a, Interval = {}) {
  return wave(a, std::sin, half_turn / 2);
}

Interval interval_cosine(Interval a, Interval = {}) {
  return wave(a, std::cos, 0);
}

Interval interval_tangent(Interval a, Interval = {}) {
  return passes_angle(a, half_turn / 2, half_turn) ? whole_line
                                                   : spanning({std::tan(a.lower), std::tan(a.upper)});
}

Interval polar_angle(Interval y, Interval x) {
  if (x.lower <= 0 && y.lower < 0 && y.upper >= 0)
    return {-half_turn, half_turn};
  return spanning({std::atan2(y.lower, x.lower), std::atan2(y.lower, x.upper), std::atan2(y.upper, x.lower),
                   std::atan2(y.upper, x.upper)});
}

Interval greater_of(Interval a, Interval b) {
  return {std::max(a.lower, b.lower), std::max(a.upper, b.upper)};
}

Interval equality(Interval a, Interval b) {
  return truth(a.lower == b.upper && a.upper == b.lower, a.lower <= b.upper && b.lower <= a.upper);
}

/// For a function that only rises or only falls on its domain.
Interval monotonic(Interval a, double (*function)(double), Interval domain = whole_line) {
  return spanning({function(std::max(a.lower, domain.lower)), function(std::min(a.upper, domain.upper))});
}

template <double (*function)(double)>
Interval on_line(Interval a, Interval) {
  return monotonic(a, function);
}

template <double (*function)(double), int least>
Interval from_least(Interval a, Interval) {
  return monotonic(a, function, {least, endless});
}

template <double (*function)(double)>
Interval within_one(Interval a, Interval) {
  return monotonic(a, function, {-1, 1});
}

double sign_of_number(double x) {
  return double(x > 0) - double(x < 0);
}

double round_half_up(double x) {
  return std::floor(x + 0.5);
}

std::map<std::string, IntervalFunction> interval_operators() {
  using I = Interval;
  return {{"+",
           [](I a, I b) {
             return spanning({a.lower + b.lower, a.upper + b.upper});
           }},
          {"-",
           [](I a, I b) {
             return spanning({a.lower - b.upper, a.upper - b.lower});
           }},
          {"*", interval_product},
          {"/", [](I a, I b) { return interval_product(a, reciprocal(b)); }},
          {"^", interval_power},
          {"<", [](I a, I b) { return truth(a.upper < b.lower, a.lower < b.upper); }},
          {"<=", [](I a, I b) { return truth(a.upper <= b.lower, a.lower <= b.upper); }},
          {">", [](I a, I b) { return truth(a.lower > b.upper, a.upper > b.lower); }},
          {">=", [](I a, I b) { return truth(a.lower >= b.upper, a.upper >= b.lower); }},
          {"==", equality},
          {"!=",
           [](I a, I b) {
             return I{1 - equality(a, b).upper, 1 - equality(a, b).lower};
           }},
          {"&", [](I a, I b) { return interval_product(truth_of(a), truth_of(b)); }},
          {"|", [](I a, I b) { return greater_of(truth_of(a), truth_of(b)); }},
          {"min",
           [](I a, I b) {
             return I{std::min(a.lower, b.lower), std::min(a.upper, b.upper)};
           }},
          {"max", greater_of},
          {"pow", interval_power},
          {"abs", [](I a, I) { return magnitude(a); }},
          {"sin", interval_sine},
          {"cos", interval_cosine},
          {"tan", interval_tangent},
          {"csc", [](I a, I) { return reciprocal(interval_sine(a)); }},
          {"sec", [](I a, I) { return reciprocal(interval_cosine(a)); }},
          {"cot", [](I a, I) { return reciprocal(interval_tangent(a)); }},
          {"atan2", polar_angle},
          {"cosh", [](I a, I) { return monotonic(magnitude(a), std::cosh); }},
          {"sqrt", from_least<std::sqrt, 0>},
          {"log", from_least<std::log, 0>},
          {"ln", from_least<std::log, 0>},
          {"log2", from_least<std::log2, 0>},
          {"log10", from_least<std::log10, 0>},
          {"acosh", from_least<std::acosh, 1>},
          {"asin", within_one<std::asin>},
          {"acos", within_one<std::acos>},
          {"atanh", within_one<std::atanh>},
          {"exp", on_line<std::exp>},
          {"atan", on_line<std::atan>},
          {"sinh", on_line<std::sinh>},
          {"tanh", on_line<std::tanh>},
          {"asinh", on_line<std::asinh>},
          {"erf", on_line<std::erf>},
          {"erfc", on_line<std::erfc>},
          {"floor", on_line<std::floor>},
          {"ceil", on_line<std::ceil>},
          {"int", on_line<std::round>},
          {"rint", on_line<round_half_up>},
          {"sign", on_line<sign_of_number>}};
}

} // namespace

IntervalFunction interval_function(const std::string &name) {
  static const std::map<std::string, IntervalFunction> functions = interval_operators();
  const auto entry = functions.find(name);
  return entry != functions.end() ? entry->second : [](Interval, Interval) { return whole_line; };
}

Interval hull(Interval a, Interval b) {
  return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
}

Interval truth_of(Interval condition) {
  const Interval size = magnitude(condition);
  return truth(size.lower >= 0.5, size.upper >= 0.5);
}

} // namespace khamsin::internal
