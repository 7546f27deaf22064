#include <khamsin/internal/particles/seeding/size_table.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/csv_table.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// In the order of SizeColumn::Kind, which is also that of preference.
constexpr const char *share_names[] = {"cumulative", "cumulative retained", "retained", "fraction"};

std::vector<CsvColumn> size_table_columns() {
  std::vector<CsvColumn> columns{
      {"diameter",
       Quantity::length,
       false,
       {"particle diameter", "size", "particle size", "grain size", "sieve size", "sieve opening", "aperture",
        "opening", "sieve"}},
      {share_names[0],
       Quantity::amount,
       false,
       {"passing", "cumulative passing", "undersize", "cumulative undersize", "finer", "percentile"}},
      {share_names[1], Quantity::amount, false, {"oversize", "cumulative oversize", "coarser"}},
      {share_names[2], Quantity::amount, false, {"mass retained", "retained mass", "weight retained"}},
      {share_names[3], Quantity::amount, false}};
  for (unsigned percent = 0; percent <= 100; ++percent)
    columns.push_back({fmt::format("d{}", percent),
                       Quantity::length,
                       false,
                       {fmt::format("dv{}", percent), fmt::format("x{}", percent)}});
  return columns;
}

bool mentions(const CsvTable &table, unsigned column, std::initializer_list<const char *> words) {
  const std::string heading = folded(table.origin(column).key);
  return std::any_of(words.begin(), words.end(),
                     [&](const char *word) { return heading.find(word) != std::string::npos; });
}

double read_sieve_size(const CsvTable &table, unsigned column) {
  const std::string word = folded(table.text(column));
  if (word == "pan" || word == "receiver" || word.starts_with('<'))
    return 0;
  const double diameter = table.number(column);
  if (diameter < 0)
    table.origin(column).fail("A diameter must be positive.");
  return diameter;
}

void add_size_row(const CsvTable &table, double diameter, SizeColumn &shares) {
  const unsigned column = table.column(share_names[static_cast<unsigned>(shares.kind)]);
  const bool is_blank = table.text(column).empty() || folded(table.text(column)) == "-";
  if (diameter == 0 && is_blank && shares.kind != SizeColumn::Kind::passing)
    return;
  const double share = diameter == 0 && is_blank ? 0. : table.number(column);
  if (share < 0)
    table.origin(column).fail("A share cannot be negative.");
  if (const std::string unit = folded(table.unit(column)); is_unit(unit))
    shares.scale =
        unit.find('g') == std::string::npos ? SizeColumn::Scale::whole_is_one : SizeColumn::Scale::mass;
  shares.rows.push_back({diameter, share, table.origin(column)});
}

/// A row such as d10, d50, d90. Empty if the table has no such columns.
SizeColumn read_percentiles(CsvTable &table, SizeTable &result) {
  SizeColumn shares{SizeColumn::Kind::passing, SizeColumn::Scale::whole_is_one};
  while (table.next_row()) {
    for (unsigned percent = 0; percent <= 100; ++percent)
      if (const auto column = table.optional_column(fmt::format("d{}", percent))) {
        if (table.row_index() > 0)
          table.origin().fail("A table of percentiles has one row, for one sample. Remove the others.");
        shares.rows.push_back({read_sieve_size(table, *column), percent / 100., table.origin(*column)});
        result.is_sieve_report = result.is_sieve_report || mentions(table, *column, {"dv"});
      }
  }
  result.may_be_by_mass = true;
  return shares;
}

std::vector<SizeColumn> read_share_columns(CsvTable &table, SizeTable &result) {
  if (!table.optional_column("diameter"))
    if (SizeColumn percentiles = read_percentiles(table, result); !percentiles.rows.empty())
      return {percentiles};
  const unsigned diameter = table.column("diameter");
  result.is_sieve_report = mentions(table, diameter, {"sieve", "aperture", "opening"});
  std::vector<SizeColumn> columns;
  for (unsigned kind = 0; kind < std::size(share_names); ++kind)
    if (const auto column = table.optional_column(share_names[kind])) {
      columns.push_back({static_cast<SizeColumn::Kind>(kind)});
      result.is_sieve_report =
          result.is_sieve_report || mentions(table, *column, {"passing", "retained", "finer", "coarser"});
    }
  if (columns.empty())
    table.origin().fail("Beside 'diameter', the table needs a column 'fraction', 'cumulative', 'passing', "
                        "'retained' or 'cumulative retained'. " +
                        table.unknown_columns().value_or(""));
  for (double last = 0; table.next_row();) {
    const double size = read_sieve_size(table, diameter);
    for (SizeColumn &column : columns)
      add_size_row(table, size, column);
    if (columns.front().kind != SizeColumn::Kind::fraction && (size == 0 || size < last))
      result.may_be_by_mass = true;
    last = size;
  }
  return columns;
}

/// The largest difference between the bins' share below a row's diameter and what a further column says. A
/// fraction may stand at the upper or the lower end of its class.
double disagreement(const std::vector<SizeBin> &bins, SizeColumn other) {
  const auto share_below = [](const std::vector<SizeBin> &sizes, double diameter) {
    double below = 0, all = 0;
    for (const SizeBin &bin : sizes) {
      below += bin.upper <= diameter ? bin.share : 0.;
      all += bin.share;
    }
    return below / all;
  };
  const auto difference = [&] {
    std::vector<std::string> assumptions;
    const std::vector<SizeBin> other_bins = bins_of_column(other, assumptions);
    double largest = other_bins.empty() ? 1 : 0;
    for (const SizeColumn::Row &row : other.rows)
      largest = std::max(largest,
                         std::abs(share_below(bins, row.diameter) - share_below(other_bins, row.diameter)));
    return largest;
  };
  const auto unless_refused = [&] {
    try {
      return difference();
    } catch (const InputError &) {
      return 1.;
    }
  };
  if (other.kind != SizeColumn::Kind::fraction)
    return unless_refused();
  std::vector<SizeColumn::Row> rows = other.rows;
  std::erase_if(other.rows, [](const SizeColumn::Row &row) { return row.diameter == 0; });
  const double at_upper_ends = unless_refused();
  other = {SizeColumn::Kind::retained, SizeColumn::Scale::mass, std::move(rows)};
  return std::min(at_upper_ends, unless_refused());
}

} // namespace

SizeTable read_size_table(const std::filesystem::path &file, const Origin &named_by) {
  CsvTable table(file, named_by, size_table_columns());
  SizeTable result;
  const std::vector<SizeColumn> columns = read_share_columns(table, result);
  if (const auto warning = table.unknown_columns())
    result.warnings.push_back(*warning);
  result.bins = bins_of_column(columns.front(), result.warnings);
  if (result.bins.empty())
    named_by.fail("The table has no size with a share above zero.");
  for (std::size_t i = 1; i < columns.size(); ++i)
    if (!columns[i].rows.empty() && disagreement(result.bins, columns[i]) > 0.02)
      result.warnings.push_back(fmt::format(
          "The columns {0} and {1} disagree, and {0} is used. Remove the wrong one.",
          in_quotes(columns.front().rows.front().origin.key), in_quotes(columns[i].rows.front().origin.key)));
  return result;
}

} // namespace khamsin::internal
