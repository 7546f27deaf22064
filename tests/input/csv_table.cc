#include "expect_input_error.h"

#include <khamsin/internal/input/csv_table.h>

namespace khamsin::internal {
namespace {

using SampleRows = std::vector<std::tuple<std::int64_t, double, double>>;

SampleRows read_rows(const std::string &bytes) {
  CsvTable table(TextReader::from_bytes(bytes, "table.csv"),
                 {{"x", Quantity::length}, {"diameter", Quantity::length}, {"id", Quantity::plain, false}});
  const unsigned x = table.column("x"), diameter = table.column("diameter");
  const std::optional<unsigned> id = table.optional_column("id");
  SampleRows rows;
  while (table.next_row()) {
    const std::int64_t identity = id ? table.integer(*id) : table.row_index();
    const double position = table.number(x);
    rows.emplace_back(identity, position, table.number(diameter));
  }
  return rows;
}

TEST(CsvTable, DialectsGiveTheSameRows) {
  for (const char *bytes :
       {"x,diameter\n-1.5,1e-3\n2,0.25\n", "\uFEFFDiameter , X\r\n1d-3,\u00A0−1.5\r\n\r\n,\r\n+.25,2",
        "sep=;\nRun 5, in \xB5m; x\n\nx;diameter;\n-1,5;1,0E-03;\n;;\n2;0,25;\n",
        "x\tdiameter\r-1,5\t0,001\r2\t0,25\r", "# x,diameter\n-1.5,0.001\n# remark, skipped\n2,0.25\n",
        ",\"x\",note,\"diameter\"\n0,\"-1,5\",\"a, \"\"b\"\"\nc\",\"0,001\"\n1,2,5\" wide,\"0,25\"\n"})
    EXPECT_EQ(read_rows(bytes), (SampleRows{{0, -1.5, 1e-3}, {1, 2, 0.25}})) << bytes;
}

TEST(CsvTable, SpacesAndUnitsGiveTheSameRows) {
  for (const char *bytes :
       {"# x diameter\n-1.5 1e-3\n#a remark\n  2 \t 0.25\n", "# x,diameter\n-1.5 1e-3\n2 0.25\n",
        "x diameter\n-1.5,1e-3\n2,0.25\n", "The x and diameter of grains\nx diameter\n-1.5 1e-3\n2 0.25\n",
        "x (cm) diameter [µm]\n-150 1000\n200 25e4\n", "x / mm;Diameter in mm\n-1500;1\n2000;250\n",
        "x_m,diameter_um\n-1.5,1000\n2,25e4\n", "x,diameter\n[m],[mm]\n-1.5,1\n2,250\n",
        "x,diameter\n-1.5,1 mm\n2,25cm\n", "x,diameter_mm,diameter\n-1.5,7,1e-3\n2,7,0.25\n"})
    EXPECT_EQ(read_rows(bytes), (SampleRows{{0, -1.5, 1e-3}, {1, 2, 0.25}})) << bytes;
}

TEST(CsvTable, ConvertsEveryQuantity) {
  CsvTable table(
      TextReader::from_bytes("u mm/s,T (°C),c [kJ/(kg K)],spin/rpm,% left\n5,20,0.8,60,25", "t.csv"),
      {{"u", Quantity::speed},
       {"T", Quantity::temperature},
       {"c", Quantity::specific_heat},
       {"spin", Quantity::angular_speed},
       {"left", Quantity::amount}});
  ASSERT_TRUE(table.next_row());
  const double expected[] = {5e-3, 293.15, 800, 6.283185307179586, 0.25};
  for (unsigned column = 0; column < 5; ++column)
    EXPECT_DOUBLE_EQ(table.number(column), expected[column]);
}

TEST(CsvTable, NamesUnknownColumns) {
  const auto warning = [](const std::string &header) {
    return CsvTable(
               TextReader::from_bytes(header, "t.csv"),
               {{"x"}, {"weight", Quantity::plain, false}, {"temperature", Quantity::temperature, false}})
        .unknown_columns();
  };
  EXPECT_FALSE(warning(",x,temperature_K"));
  EXPECT_EQ(warning("x,T,wieght,density"),
            "The columns 'T', 'wieght', 'density' of 't.csv' have no effect. Did you mean 'temperature' for "
            "'T'? Did you mean 'weight' for 'wieght'?");
}

TEST(CsvTable, ALaterCellMayShowThatPointsMarkDecimals) {
  EXPECT_EQ(read_rows("x;diameter\n1.250;2\n3;0.5\n"), (SampleRows{{0, 1.25, 2}, {1, 3, 0.5}}));
}

TEST(CsvTable, HasAtMostAHundredLinesAboveItsHeader) {
  std::string text = "x,diameter\n1,2";
  text.insert(0, 100, '\n');
  EXPECT_EQ(read_rows(text), (SampleRows{{0, 1, 2}}));
  text.insert(0, 1, '\n');
  expect_input_error([&] { read_rows(text); }, {"no header"});
}

TEST(CsvTable, IdsAreExact) {
  EXPECT_EQ(read_rows("x,diameter,ID\n0,0,9223372036854775807\n0,0,1.2e1"),
            (SampleRows{{9223372036854775807, 0, 0}, {12, 0, 0}}));
}

TEST(CsvTable, ErrorsNameLineColumnAndCause) {
  const std::pair<std::string, std::vector<std::string>> cases[] = {
      {"x,diameter\n1,2\n\n3,\n", {"table.csv:4: diameter:", "empty"}},
      {"x,diameter\n1,NaN\n", {"table.csv:2: diameter:", "finite"}},
      {"x,diameter\n#N/A,1\n", {"table.csv:2: x:", "finite"}},
      {"x,diameter\n1,5,2\n", {"table.csv:2:", "decimal commas"}},
      {"x,diameter\n1\n", {"table.csv:2:", "header has 2"}},
      {"x,diameter\n\"1,234\",1\n", {"thousands"}},
      {"x;diameter\n1.234;0,5\n", {"table.csv:2: diameter:", "mixes"}},
      {"x;diameter\n1.250;2\n3;4.500\n", {"table.csv:2: x:", "decimals or thousands"}},
      {"name,x,diameter\na,1,2\nTotal,1,2\n", {"table.csv:3:", "totals"}},
      {"x,diameter\nm,ells\n1,2\n", {"table.csv:2: x:", "gives units"}},
      {"x,diameter\n1,\"2\n3,4\n", {"table.csv:2:", "never closed"}},
      {"x,diameter,id\n1,2,1.2e17\n", {"table.csv:2: id:", "all its digits"}},
      {"Title\nx,diametre\n1,2\n", {"table.csv:2:", "'diameter' is missing", "diametre"}},
      {"x,diameter,X\n", {"twice"}},
      {"x,diameter [kg]\n", {"table.csv:1:", "kg", "mm, um"}},
      {"x,diameter,id (m)\n", {"SI units"}},
      {"x,diameter\n1,2 s\n", {"table.csv:2:", "finite"}},
      {"1,2\n", {"no header"}},
      {"", {"no header"}}};
  for (const auto &entry : cases)
    expect_input_error([&] { read_rows(entry.first); }, entry.second);
  expect_input_error(
      [] {
        return CsvTable("no such table.csv", {"case.prm", 3, "File"}, {{"x"}});
      },
      {"case.prm:3: File:", "no such table.csv"});
}

} // namespace
} // namespace khamsin::internal
