#pragma once

#include <khamsin/internal/input/section.h>
#include <khamsin/plugin/parameters.h>

namespace khamsin::internal {

/// A Section as a plugin sees it.
class SectionParameters final : public plugin::Parameters {
public:
  using Text = Section::Text;

  explicit SectionParameters(const Section &section) : section(section) {}

  double number(Text key, double fallback, Text help, plugin::Limits limits) const override {
    return section.number(key, fallback, Range::between(limits.lower, limits.upper), help);
  }
  std::vector<double> numbers(Text key, const std::vector<double> &fallback, Text help,
                              plugin::Limits limits) const override {
    constexpr unsigned most = 100'000;
    return section.numbers(key, fallback, 1, most, Range::between(limits.lower, limits.upper), help);
  }
  std::array<double, 3> vector(Text key, const std::array<double, 3> &fallback, Text help) const override {
    const std::vector<double> given =
        section.numbers(key, {fallback.begin(), fallback.end()}, 2, 3, Range::any(), help);
    return {given[0], given[1], given.size() == 3 ? given[2] : 0.};
  }
  bool flag(Text key, bool fallback, Text help) const override { return section.flag(key, fallback, help); }
  std::string text(Text key, Text fallback, Text help) const override {
    return section.text(key, fallback, help);
  }
  std::string path(Text key, Text help) const override { return section.path(key, help).string(); }
  void reject(Text key, Text problem) const override { section.reject(key, problem); }
  bool is_chosen() const override { return section.is_active(); }

private:
  Section section;
};

} // namespace khamsin::internal
