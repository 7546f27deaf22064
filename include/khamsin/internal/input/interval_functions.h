#pragma once

#include <khamsin/internal/input/formula.h>

namespace khamsin::internal {

/// Encloses an operation's results for all arguments within two intervals (Moore, Interval Analysis, 1966).
/// A function of one argument ignores the second. Round-off is not enclosed.
using IntervalFunction = Interval (*)(Interval, Interval);

/// By its name or sign in a formula. One that is unknown gives the whole line.
IntervalFunction interval_function(const std::string &name);

Interval hull(Interval a, Interval b);
/// From {0, 0}, never true, to {1, 1}. A condition is rounded, as in deal.II's FunctionParser.
Interval truth_of(Interval condition);

} // namespace khamsin::internal
