#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin/transfer.h>

namespace khamsin::internal {

// The built-in laws implement the public interfaces. A batch's size is a multiple of simd_width.
using plugin::DragModel;
using plugin::DragModelWithRange;
using plugin::HeatModel;
using plugin::HeatModelWithRange;
using plugin::SlipBatch;
using plugin::Validity;

/// For a law from the registry, which holds adapters and never a plugin's own object: that may lack RTTI.
template <typename Law>
Validity validity_of(const Law &law) {
  using WithRange =
      std::conditional_t<std::is_same_v<Law, DragModel>, DragModelWithRange, HeatModelWithRange>;
  const auto *stated = dynamic_cast<const WithRange *>(&law);
  return stated != nullptr ? stated->validity() : Validity{};
}

} // namespace khamsin::internal
