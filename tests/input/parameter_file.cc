#include "expect_input_error.h"

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/text_reader.h>
#include <khamsin/plugin.h>

#include <bit>
#include <fstream>
#include <random>

namespace khamsin::internal {
namespace {

struct SampleCase {
  double end_time = 0;
  std::int64_t seed = 0;
  bool frozen = false;
  std::string mode, title;
  std::filesystem::path mesh;
  std::vector<double> corner;
  std::vector<std::pair<std::string, double>> diameters;

  bool operator==(const SampleCase &) const = default;
};

SampleCase read_sample(const ParameterFile &file) {
  const Section root = file.root();
  SampleCase sample;
  sample.seed = root.integer("Seed", 1, Range::at_least(0), "Of the random numbers.");
  sample.frozen = root.flag("Frozen", false, "");
  sample.mode = root.choice("Mode", "one-way", {"one-way", "two-way"}, "");
  sample.title = root.text("Title", "", "");
  sample.mesh = root.subsection("Mesh").path("File", "");
  sample.corner = root.subsection("Mesh").numbers("Corner", {0, 0}, 2, 3, Range::any(), "");
  sample.end_time = root.subsection("Time").number("End time", 0.1 + 0.2, Range::positive(), "In s.");
  for (const Section &cloud : root.labelled_subsections("Cloud"))
    sample.diameters.emplace_back(cloud.label(),
                                  cloud.required_number("Diameter", Range::positive(), "In m."));
  file.finish();
  return sample;
}

SampleCase read_sample(const std::string &text, const std::vector<std::string> &overrides = {}) {
  return read_sample(ParameterFile::parse(text, "case.prm", overrides));
}

std::string as_utf16(std::u16string_view text, bool is_little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += char(is_little_endian ? unit % 256 : unit / 256);
    bytes += char(is_little_endian ? unit / 256 : unit % 256);
  }
  return bytes;
}

class PrmFiles : public testing::Test {
protected:
  void SetUp() override {
    std::string name = testing::TempDir() + "khamsin é #1 XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder = std::filesystem::canonical(name);
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  std::filesystem::path write(const std::string &name, const std::string &content) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name) << content;
    return folder / name;
  }

  std::filesystem::path folder;
};

TEST(Prm, ReadsValuesDefaultsAndLabels) {
  const SampleCase sample = read_sample("set Seed = 9007199254740993 # beyond a double\n"
                                        "set Title = no. \\#1 in C:\\data\n"
                                        "subsection Cloud Fine Dust\n set Diameter = 1/4\nend\n"
                                        "subsection Cloud a\nend\n"
                                        "subsection Cloud a\n set Diameter = 2\nend\n");
  EXPECT_EQ(sample, (SampleCase{0.1 + 0.2,
                                9007199254740993,
                                false,
                                "one-way",
                                "no. #1 in C:\\data",
                                "",
                                {0, 0},
                                {{"Fine Dust", 0.25}, {"a", 2}}}));
}

TEST(Prm, SpellingsGiveTheSameCase) {
  const SampleCase expected{0.1 + 0.2, 1, false, "two-way", "", "", {-1e-3, 2}, {}};
  const std::u16string wide =
      u"set Mode = two-way # 😀\r\nsubsection Mesh\r\nset Corner = −1e-3, 2\r\nend\r\n";
  for (const std::string &text : std::vector<std::string>{
           "\uFEFFset Mode = two-way\r\nsubsection Mesh\r\nset Corner = -1e-3, 2\r\nend",
           "SET\tMODE\t=\tTwo-Way\rSubsection  mesh\r\tset corner=-1D-3;+2.\rEND\r",
           "set\u00A0Mode\u00A0= two–way\u00A0\nsubsection Mesh\n\u00A0set Corner = −1d−3,\u00A02\nend\n",
           "# \xB5 C:\\\nset Mode = two-\\\n  way\nsubsection Mesh\nset Corner = \x96.001, \\ # x\n2\nend",
           as_utf16(u"\uFEFF" + wide, true), as_utf16(u"\uFEFF" + wide, false), as_utf16(wide, true),
           as_utf16(wide, false)})
    EXPECT_EQ(read_sample(text), expected) << text;
  EXPECT_EQ(read_sample(as_utf16(u"set Title = é€😀", true)).title, "é€😀");
  EXPECT_EQ(read_sample("set Title = \xE9\x80").title, "é€");
}

TEST(Prm, IgnoresTheLocale) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale previous = std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  const ParameterFile file = ParameterFile::parse("subsection Mesh\nset Corner = 1.5, 2*1.25\nend");
  EXPECT_EQ(read_sample(file).corner, (std::vector{1.5, 2.5}));
  EXPECT_NE(file.used_values().find("0.30000000000000004"), std::string::npos);
  std::locale::global(previous);
}

TEST(Prm, ErrorsNameLineKeyAndRemedy) {
  const std::pair<std::string, std::vector<std::string>> cases[] = {
      {"subsection Time\nset End tmie = 1\nend", {"case.prm:2: Time/End tmie:", "mean 'End time'"}},
      {"\r\n\r\nsubsection Tme\r\nend", {"case.prm:3:", "mean 'Time'"}},
      {"subsection Clod dust\nend", {"mean 'Cloud dust'"}},
      {"subsection Cloud\nend", {"needs a name"}},
      {"set End time = 1", {"case.prm:1:", "in subsection 'Time'"}},
      {"subsection Cloud a\nset Diametre = 1\nend", {"case.prm:2:", "mean 'Diameter'"}},
      {"\nsubsection Cloud a\nend", {"case.prm:2: Cloud a/Diameter:", "required"}},
      {"set Mode = twoway", {"case.prm:1: Mode:", "mean 'two-way'"}},
      {"subsection Time\nset End time = 0\nend", {"case.prm:2: Time/End time:", "above 0"}},
      {"subsection Time\nset End time = nan\nend", {"not a finite number"}},
      {"subsection Time\nset End time = 1e999\nend", {"not a finite number"}},
      {"subsection Time\nset End time = 1 s\nend", {"without a unit"}},
      {"subsection Time\nset End time = 1,5\nend", {"case.prm:2:", "decimal comma"}},
      {"subsection Mesh\nset Corner = 0,5, 1\nend", {"decimal comma"}},
      {"subsection Mesh\nset Corner = 1\nend", {"Give 2 to 3"}},
      {"subsection Mesh\nset Corner = 1,, 2\nend", {"Component 2"}},
      {"set Seed = 1.5", {"whole number"}},
      {"set Seed = 9223372036854775808", {"whole number"}},
      {"set Seed = -1", {"at least 0"}},
      {"set Seed =", {"missing"}},
      {"set Frozen = maybe", {"neither true nor false"}},
      {"set Seed = 1\n\nset seed = 1", {"case.prm:3:", "twice", "line 1"}},
      {"subsection Mesh\nsubsection Time\nend", {"case.prm:1:", "'Mesh' has no 'end'"}},
      {"end", {"closes no subsection"}},
      {"Seed = 1", {"set Key = value"}},
      {"subsecton Time", {"mean 'subsection'"}},
      {"set Seed = \\", {"nothing follows"}},
      {std::string("set \0", 5), {"not a text file"}},
      {"\n#" + std::string(TextReader::max_line_bytes, 'x'), {"case.prm:2:", "limit"}}};
  for (const auto &entry : cases)
    expect_input_error([&] { read_sample(entry.first); }, entry.second);
}

TEST(Prm, OverridesWinAndCreateSubsections) {
  const SampleCase sample =
      read_sample("set Seed = 2\nset Frozen = true",
                  {"seed=1e3", "Frozen =", "Cloud a\\/b/Diameter = 4", "Mesh/File = m/x.msh"});
  EXPECT_EQ(sample.seed, 1000);
  EXPECT_FALSE(sample.frozen);
  EXPECT_EQ(sample.diameters, (decltype(sample.diameters){{"a/b", 4}}));
  EXPECT_EQ(sample.mesh, std::filesystem::current_path() / "m/x.msh");
  expect_input_error([] { read_sample("", {"Time/End = 1"}); }, {"--set: Time/End:", "mean 'End time'"});
  expect_input_error([] { read_sample("", {"Seed"}); }, {"--set", "Subsection/Key = value"});
}

TEST_F(PrmFiles, IncludesAndPathsAreRelativeToTheirFile) {
  write("shared parts/base.prm",
        "set Seed = 2\nset Frozen = true\nsubsection Mesh\nset File = ../ö.msh\nend");
  const SampleCase sample =
      read_sample(ParameterFile::read(write("case.prm", "include \"shared parts\\base.prm\"\nset Seed = 3")));
  EXPECT_EQ(sample.seed, 3);
  EXPECT_TRUE(sample.frozen);
  EXPECT_EQ(sample.mesh, folder / "ö.msh");

  expect_input_error([&] { ParameterFile::read(write("loop.prm", "include loop.prm")); }, {"include itself"});
  expect_input_error([&] { ParameterFile::read(write("a.prm", "\ninclude b.prm")); },
                     {"a.prm:2:", "Cannot open"});
  expect_input_error([&] { ParameterFile::read(folder); }, {"is a folder"});
}

TEST_F(PrmFiles, HaveTheLimitsThatTheManualStates) {
  const auto repeated = [](const std::string &line, unsigned count) {
    std::string text;
    while (count-- > 0)
      text += line;
    return text;
  };
  write("16.prm", "set Seed = 2");
  for (unsigned depth = 0; depth < 16; ++depth)
    write(std::to_string(depth) + ".prm", "include " + std::to_string(depth + 1) + ".prm");
  EXPECT_EQ(read_sample(ParameterFile::read(folder / "0.prm")).seed, 2);
  expect_input_error([&] { ParameterFile::read(write("deep.prm", "include 0.prm")); },
                     {"15.prm:1:", "limit of 16"});
  expect_input_error([&] { ParameterFile::read(write("wide.prm", repeated("include 16.prm\n", 1001))); },
                     {"wide.prm:1001:", "limit of 1000"});
  expect_input_error([&] { read_sample(repeated("subsection a\n", 17)); }, {"case.prm:17:", "limit of 16"});
  expect_input_error([&] { read_sample("\nset Title = " + repeated("sixteen letters.\\\n", 65537)); },
                     {"case.prm:2:", "limit of 1048576"});
}

TEST(Prm, UsedValuesGiveTheSameCaseFromAnyFolder) {
  const char *const pieces[] = {"#", "\\", " ", "\u00A0", "é", "\xFF", "\n", "\\{41}", "=", "\"", "a"};
  std::mt19937_64 random(1);
  for (unsigned trial = 0; trial < 300; ++trial) {
    std::string name = "x";
    for (unsigned i = 0; i < 5; ++i)
      name += pieces[random() % std::size(pieces)];
    std::ostringstream diameter;
    diameter.precision(17);
    diameter << std::bit_cast<double>(random() >> 2);
    const ParameterFile original = ParameterFile::parse(
        "subsection Mesh\nset File = m.msh\nend", "/" + name + "/case.prm",
        {"Title = " + name, "Cloud #b\\ /Diameter = 1", "Cloud a/Diameter = " + diameter.str()});
    const SampleCase sample = read_sample(original);
    ASSERT_EQ(read_sample(ParameterFile::parse(original.used_values(), "/elsewhere/used.prm")), sample)
        << original.used_values();
  }
}

TEST(Prm, UsedValuesLeaveUnsetWhatMustStayUnset) {
  const auto read = [](const ParameterFile &file) {
    const Section root = file.root();
    EXPECT_EQ(root.number("CFL", 0.5, Range::any(), ""), 0.5);
    EXPECT_FALSE(root.is_set("CFL"));
    EXPECT_EQ(root.number("Shared", 1, Range::any(), ""), 1);
    EXPECT_EQ(root.number("Shared", 2, Range::any(), ""), 2);
    root.subsection("Boundary default").flag("Wall", true, "");
    EXPECT_EQ(root.labelled_subsections("Boundary").size(), 1);
    file.finish();
    return file.used_values();
  };
  read(ParameterFile::parse(read(ParameterFile::parse("subsection Boundary left\nend"))));
}

TEST(Prm, KeysWithoutEffectAreWarnedOfWithTheShortestRemedies) {
  const auto read = [](const std::string &text) {
    ParameterFile file = ParameterFile::parse(text);
    const Section root = file.root(), off = root.effective_if(false, "set 'A'");
    for (const char *key : {"Used", "Other", "Third"})
      root.number(key, 1, Range::any(), "");
    for (const char *key : {"Used", "Idle", "Spare", "Either"})
      off.number(key, 1, Range::any(), "");
    root.active_if(false, "set 'B'").number("Either", 1, Range::any(), "");
    for (const char *key : {"Either", "Deep"})
      off.active_if(false, "set 'C'").number(key, 1, Range::any(), "");
    off.warn("Idle", "Not heard.");
    file.finish();
    return file;
  };
  const ParameterFile file = read("set Used = 2\nset Idle = 1\nset Spare = 2\nset Either = 2\nset Deep = 2");
  file.root().warn("Used", "Heard.");
  EXPECT_EQ(file.warnings(),
            (std::vector<std::string>{
                "case.prm:5: Deep: It has no effect. Set 'A' and set 'C', or remove the key.",
                "case.prm:2: Idle: It has no effect, nor has 'Spare'. Set 'A', or remove the key.",
                "case.prm:4: Either: It has no effect. Set 'A', or set 'B', or remove the key.",
                "case.prm:1: Used: Heard."}));
  EXPECT_TRUE(read(file.used_values()).warnings().empty());
  EXPECT_TRUE(read(file.documentation()).warnings().empty());
}

TEST(Prm, DocumentationIsAPrmWithHelp) {
  const ParameterFile file = ParameterFile::for_documentation();
  read_sample(file);
  const std::string text = file.documentation();
  EXPECT_NE(text.find("subsection Cloud NAME\n  # In m.\n  # Values: a number above 0 (required)\n"),
            std::string::npos)
      << text;
  EXPECT_EQ(read_sample(text, {"Cloud NAME/Diameter = 1"}).end_time, 0.1 + 0.2);
}

struct SampleModel : plugin::Model {
  static constexpr const char *kind = "Sample model";
  explicit SampleModel(double factor) : factor(factor) {}
  double factor;
};
struct SmallModel : SampleModel {
  explicit SmallModel(const plugin::Parameters &keys) : SampleModel(keys.number("Factor", 1, "", {0, 1})) {}
};
struct LargeModel : SampleModel {
  explicit LargeModel(const plugin::Parameters &keys)
      : SampleModel(keys.required_number("Factor", "", {1})) {}
};
KHAMSIN_MODEL(SmallModel, "small", "At most one");
KHAMSIN_MODEL(LargeModel, "large", "Above one");

TEST(Registry, OnlyTheChosenModelJudgesASharedKey) {
  add_models(plugin::detail::manifest);
  const auto factor = [](const std::string &text) {
    const ParameterFile file = ParameterFile::parse(text);
    const auto model = read_model<SampleModel>(file.root(), "small", "");
    file.finish();
    return model->factor;
  };
  EXPECT_EQ(factor(""), 1);
  EXPECT_EQ(factor("set Sample model = large\nset Factor = 5"), 5);
  expect_input_error([&] { factor("set Factor = 5"); }, {"from 0 to 1"});
  expect_input_error([&] { factor("set Sample model = large"); }, {"required"});
  EXPECT_EQ(model_catalogue().at("Sample model").at("large"), "Above one");
}

} // namespace
} // namespace khamsin::internal
