#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin/transfer.h>

namespace khamsin::internal {

// The built-in laws implement the public interfaces. A batch's size is a multiple of simd_width.
using plugin::DragModel;
using plugin::HeatModel;
using plugin::SlipBatch;

} // namespace khamsin::internal
