#pragma once

#include <functional>
#include <string>

namespace khamsin::internal {

/// A column of history.csv that only some cases have.
struct HistoryColumn {
  std::string name;
  std::function<double()> value; ///< called on all ranks together
};

} // namespace khamsin::internal
