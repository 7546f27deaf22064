#pragma once

#include <limits>

namespace khamsin::internal {

class ReboundModel;

/// The least and greatest of some positive numbers.
struct PositiveSpan {
  double least = std::numeric_limits<double>::infinity();
  double greatest = 0;

  bool is_empty() const { return greatest == 0; }
  /// Ignores zero.
  void include(double value) {
    least = value > 0 && value < least ? value : least;
    greatest = value > greatest ? value : greatest;
  }
};

/// Of the particles as they are seeded or injected.
struct StartingSpans {
  PositiveSpan speeds;
  PositiveSpan diameters;
};

/// Throws InputError if `model` is the formula model, and a coefficient leaves its range at some angle within
/// these spans.
void check_restitution_formulas(const ReboundModel &model, const StartingSpans &spans);

} // namespace khamsin::internal
