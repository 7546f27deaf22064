#pragma once

#include <khamsin/internal/particles/seeding/size_distribution.h>

namespace khamsin::internal {

struct SizeTable {
  std::vector<SizeBin> bins;    ///< by rising size
  bool is_sieve_report = false; ///< by the names of its columns, and so by mass
  bool may_be_by_mass = false;  ///< it has a pan, the order of a stack of sieves, or percentiles
  std::vector<std::string> warnings;
};

/// Throws InputError.
SizeTable read_size_table(const std::filesystem::path &file, const Origin &named_by);

/// One column of shares in a size table.
struct SizeColumn {
  enum class Kind { passing, cumulative_retained, retained, fraction };
  enum class Scale { unknown, whole_is_one, mass };
  struct Row {
    double diameter; ///< zero for the pan
    double share;
    Origin origin;
  };

  Kind kind;
  Scale scale = Scale::unknown;
  std::vector<Row> rows{};
};

/// Says in `warnings` what had to be assumed. Throws InputError.
std::vector<SizeBin> bins_of_column(SizeColumn column, std::vector<std::string> &warnings);

} // namespace khamsin::internal
