#pragma once

#include <khamsin/internal/input/section.h>
#include <khamsin/plugin/parameters.h>

namespace khamsin::internal {

/// A Section as a model sees it.
class SectionParameters final : public plugin::Parameters {
public:
  using Text = Section::Text;
  using Limits = plugin::Limits;

  explicit SectionParameters(const Section &section) : section(section) {}

  double number(Text key, double fallback, Text help, Limits limits) const override {
    return section.number(key, fallback, as_range(limits), help);
  }
  std::vector<double> numbers(Text key, const std::vector<double> &fallback, Text help,
                              Limits limits) const override {
    constexpr unsigned most = 100'000;
    return section.numbers(key, fallback, 1, most, as_range(limits), help);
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

  std::optional<double> optional_number(Text key, Text help, Limits limits) const override {
    return section.optional_number(key, as_range(limits), help);
  }
  double required_number(Text key, Text help, Limits limits) const override {
    return section.required_number(key, as_range(limits), help);
  }
  long long integer(Text key, long long fallback, Text help, Limits limits) const override {
    return section.integer(key, fallback, as_range(limits), help);
  }
  std::shared_ptr<const plugin::CaseFormula> formula(Text key, Text fallback, Text help,
                                                     const std::vector<std::string> &variables,
                                                     unsigned least, unsigned most) const override {
    const Formula read = section.formula(key, fallback, least, most, help, variables);
    return read ? std::make_shared<KeptFormula>(read, variables.size()) : nullptr;
  }
  bool is_set(Text key) const override { return section.is_set(key); }
  void warn(Text key, Text problem) const override { section.warn(key, problem); }
  std::string origin(Text key) const override { return section.origin(key).message(""); }

private:
  struct KeptFormula final : plugin::CaseFormula {
    KeptFormula(Formula formula, std::size_t n_variables)
        : formula(std::move(formula)), n_variables(n_variables) {}

    unsigned n_components() const override { return formula.n_components(); }
    bool depends_on(Text variable) const override { return formula.depends_on(variable); }
    double evaluate(const double *arguments, unsigned component) const override {
      return formula.evaluate({arguments, n_variables}, component);
    }

    Formula formula;
    std::size_t n_variables;
  };

  static Range as_range(Limits limits) {
    const bool is_positive = limits.lower == Limits::positive().lower;
    return {is_positive ? 0 : limits.lower, limits.upper, is_positive};
  }

  Section section;
};

} // namespace khamsin::internal
