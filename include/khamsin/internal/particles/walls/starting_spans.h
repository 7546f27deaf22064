#pragma once

#include <khamsin/plugin/walls.h>

#include <limits>

namespace khamsin::internal {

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

  plugin::ImpactRange as_range() const {
    return {speeds.is_empty() ? 0 : speeds.least, speeds.greatest, diameters.is_empty() ? 0 : diameters.least,
            diameters.greatest};
  }
};

} // namespace khamsin::internal
