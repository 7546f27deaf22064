#include "targets.h"

#include <khamsin/internal/base/random.h>

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace khamsin::fuzz {
namespace {

/// By file name. Those that start with "good" are valid input, and those with "bad" are not.
std::map<std::string, std::string> corpus_of(const std::string &target) {
  std::map<std::string, std::string> samples;
  for (const auto &file :
       std::filesystem::directory_iterator(std::filesystem::path(KHAMSIN_FUZZ_CORPUS) / target)) {
    std::ostringstream bytes;
    bytes << std::ifstream(file.path(), std::ios::binary).rdbuf();
    samples[file.path().filename()] = bytes.str();
  }
  return samples;
}

/// With one piece changed, cut out, or copied from elsewhere.
std::string mutated(std::string bytes, internal::RandomStream &random) {
  if (bytes.empty())
    return bytes;
  const std::size_t place = random.bits() % bytes.size(), length = 1 + random.bits() % 8;
  switch (random.bits() % 3) {
  case 0:
    bytes[place] = static_cast<char>(random.bits());
    return bytes;
  case 1:
    return bytes.erase(place, length);
  default:
    return bytes.insert(place, bytes.substr(random.bits() % bytes.size(), length));
  }
}

TEST(FuzzCorpus, IsAcceptedOrRefusedAsNamed) {
  for (const auto &[name, target] : targets)
    for (const auto &[file, bytes] : corpus_of(name))
      EXPECT_EQ(target(bytes), file.starts_with("good")) << name << '/' << file;
}

TEST(FuzzCorpus, SeededMutationsKeepEveryProperty) {
  for (const auto &[name, target] : targets) {
    internal::RandomStream random(1, "mutations");
    std::map<bool, unsigned> outcomes;
    for (const auto &[file, sample] : corpus_of(name))
      for (unsigned trial = 0; trial < 300; ++trial) {
        std::string bytes = sample;
        for (unsigned n = 0; n <= trial % 3; ++n)
          bytes = mutated(bytes, random);
        EXPECT_NO_THROW(++outcomes[target(bytes)]) << name << '/' << file << ", trial " << trial << ":\n"
                                                   << bytes;
      }
    EXPECT_GT(outcomes[true], 20) << name;
    EXPECT_GT(outcomes[false], 20) << name;
  }
}

} // namespace
} // namespace khamsin::fuzz
