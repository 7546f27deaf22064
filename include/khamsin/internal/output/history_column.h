#pragma once

#include <functional>
#include <string>

namespace khamsin::internal {

/// A column of history.csv that only some cases have.
struct HistoryColumn {
  std::string name;
  std::function<double()> value; ///< called on all ranks together
  bool comes_last = false;       ///< so that the columns of earlier releases keep their places
};

/// A user's name as part of a column's: without what a reader would take for a separator or a comment.
std::string column_word(const std::string &name);

} // namespace khamsin::internal
