#include "parcel_sources.h"

#include <khamsin/internal/particles/seeding/size_distribution.h>

namespace khamsin::internal {
namespace {

struct SizeReport {
  explicit SizeReport(const std::string &text, const std::string &keys = "set Size basis = mass") {
    const ScratchTable table("report.csv", text);
    const auto file = ParameterFile::parse(
        "set Size distribution = tabulated\nset Size table = " + table.path + "\n" + keys);
    settings = read_size_settings(file.root());
    file.finish();
    for (const std::string &warning : file.warnings())
      warnings += warning;
  }
  double microns_at(double share) const { return 1e6 * SizeDistribution(settings).quantile(share); }

  SizeSettings settings;
  std::string warnings;
};

TEST(SizeTables, LaboratoriesFormsGiveTheSameSizes) {
  // 20 % passes 100 um, 70 % passes 200 um, and all passes 400 um.
  for (const char *text :
       {"diameter,cumulative\n0,0\n1e-4,0.2\n2e-4,0.7\n4e-4,1\n",
        "# diameter cumulative\n4e-4 100\n2e-4 70\n1e-4 20\n0 0\n",
        "Sieve analysis of the size, passing\nSieve size (mm);% passing\n0,4;100\n0,2;70\n0,1;20\nPan;\n",
        "Aperture [µm]\tMass retained (g)\n400\t0\n200\t75\n100\t125\npan\t50\n",
        "size_um,retained %\n400,0\n200,30\n100,50\n",
        "sieve,cumulative % retained\n0.4 mm,0\n200 um,30\n100 um,80\n<100,100\n",
        "diameter,cumulative\num,%\n0,0\n100,20\n200,70\n400,100\n",
        "diameter (um),fraction,cumulative\n0,0%,0%\n100,20%,20%\n200,50%,70%\n400,30%,100%\n",
        "diameter (um),fraction,cumulative\n0,20,0\n100,50,20\n200,30,70\n400,0,100\n",
        ("Sieve (um),Retained (g),Percent retained x,Percent finer\n"
         "400,0,0,100\n200,3,30,70\n100,5,50,20\nPan,2,20,-\n")}) {
    const SizeReport report(text);
    for (const auto &[share, microns] : {std::pair(0.1, 55), {0.2, 100}, {0.45, 150}, {0.85, 300}})
      EXPECT_NEAR(report.microns_at(share), microns, 1e-9) << text;
    EXPECT_EQ(report.warnings.empty(), std::string(text).find(" x,") == std::string::npos)
        << text << report.warnings;
  }
}

TEST(SizeTables, PercentilesStayAsGiven) {
  for (const char *text : {"diameter,cumulative\n75e-6,10\n150e-6,50\n300e-6,90\n",
                           "diameter,cumulative\n75e-6,0.1\n150e-6,0.5\n300e-6,0.9\n",
                           "D10 (um),D50 (um),D90 (mm)\n75,150,0.3\n"}) {
    const SizeReport report(text);
    for (const auto &[share, microns] : {std::pair(0.1, 75), {0.5, 150}, {0.9, 300}})
      EXPECT_NEAR(report.microns_at(share), microns, 1e-9) << text;
    EXPECT_NE(report.warnings.find("10 % above"), std::string::npos) << report.warnings;
  }
}

TEST(SizeTables, ASieveReportIsByMassAndOtherDoubtsAreNamed) {
  const SizeSettings sieved = SizeReport("size,passing\n1,0\n2,100\n", "").settings;
  EXPECT_TRUE(sieved.is_by_mass && sieved.has_equal_mass);
  const SizeSettings plain = SizeReport("diameter,cumulative\n1,0\n2,100\n", "").settings;
  EXPECT_FALSE(plain.is_by_mass || plain.has_equal_mass);
  for (const auto &[text, phrase] : std::map<std::string, std::string>{
           {"diameter,cumulative\n2,100\n1,0\n", "Set 'Size basis'"},
           {"diameter,cumulative\n1,0\n2,250\n", "neither 1 nor 100"},
           {"diameter,cumulative,fraction\n1,0,0\n2,10,80\n3,100,20\n", "disagree"},
           {"diameter,cumulative,fractoin\n1,0,0\n2,1,1\n", "mean 'fraction'"}})
    EXPECT_NE(SizeReport(text, "").warnings.find(phrase), std::string::npos) << text;
  for (const auto &[text, phrase] :
       std::map<std::string, std::string>{{"size,retained\n3,0\n2,40\n1,100\n", "'cumulative retained'"},
                                          {"size,passing\n0,5\n1,100\n", "passes the pan"},
                                          {"d10,d90\n1,2\n3,4\n", "one row"},
                                          {"size,passing\n", "no size"}})
    expect_refusal([&text = text] { SizeReport(text).microns_at(0.5); }, {phrase});
}

TEST(SizeTables, EqualWeightsAreWarnedOfTheMassThatTheyMisplace) {
  const auto warnings = [](const std::string &text, double n_parcels) {
    std::vector<std::string> result;
    SizeDistribution(SizeReport(text, "set Size basis = mass\nset Parcel weighting = equal weight").settings)
        .warn_if_mass_is_misplaced(n_parcels, result);
    return result;
  };
  // One particle in 1501 is coarse.
  const std::string two_sizes = "diameter,fraction\n1e-6,60\n1e-5,40\n";
  EXPECT_NE(warnings(two_sizes, 500).at(0).find("40 % of the mass at too fine"), std::string::npos);
  EXPECT_NE(warnings(two_sizes, 1000).at(0).find("17 % of the mass at too coarse"), std::string::npos);
  EXPECT_TRUE(warnings(two_sizes, 1e9).empty());
}

} // namespace
} // namespace khamsin::internal
