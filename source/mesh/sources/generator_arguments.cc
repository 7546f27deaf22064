#include <khamsin/internal/mesh/sources/generator_arguments.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/formula.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <cmath>

namespace khamsin::internal {
namespace {

std::vector<std::string> split_and_trim(std::string_view text, char separator) {
  std::vector<std::string> items;
  for (std::size_t start = 0, end = 0; end != std::string_view::npos; start = end + 1) {
    end = text.find(separator, start);
    items.emplace_back(trim(text.substr(start, end - start)));
  }
  return items;
}

/// As for any other key, 2*pi is a number too.
std::optional<double> number_or_constant(const std::string &text) {
  if (const std::optional<double> literal = parse_number(text); literal || text.empty())
    return literal;
  try {
    const double value = Formula(text, {}, {}).evaluate({});
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  } catch (const InputError &) {
    return std::nullopt;
  }
}

} // namespace

GeneratorArguments::GeneratorArguments(const std::string &text, std::string_view generator,
                                       std::string_view signature, Origin origin)
    : usage(fmt::format("{} takes '{}'.", generator, signature)), values(split_and_trim(text, ':')),
      origin(std::move(origin)) {
  const std::vector<std::string> declared = split_and_trim(signature, ':');
  if (values.size() > declared.size())
    this->origin.fail(fmt::format("There are {} arguments, which is too many. {}", values.size(), usage));
  values.resize(declared.size());
  for (std::size_t i = 0; i < declared.size(); ++i) {
    const std::vector<std::string> name_and_default = split_and_trim(declared[i], '=');
    names.push_back(name_and_default[0]);
    is_given.push_back(!values[i].empty());
    if (!is_given[i] && name_and_default.size() == 1)
      this->origin.fail(fmt::format("The argument '{}' is missing. {}", names[i], usage));
    if (!is_given[i])
      values[i] = name_and_default[1];
  }
}

void GeneratorArguments::require(bool condition, unsigned i, const std::string &demand) const {
  if (!condition)
    origin.fail(fmt::format("The argument '{}' is {}, but must be {}. {}", names[i], in_quotes(values[i]),
                            demand, usage));
}

std::vector<std::vector<double>> GeneratorArguments::rows(unsigned i, unsigned n_rows,
                                                          unsigned length) const {
  std::string demand = length == 1 ? "a number"
                                   : fmt::format("{} numbers with commas between",
                                                 length == 0 ? "some" : std::to_string(length));
  if (n_rows > 1)
    demand = fmt::format("{} times {}, parted by semicolons", n_rows, demand);
  std::vector<std::vector<double>> table;
  for (const std::string &row : split_and_trim(values[i], ';')) {
    table.emplace_back();
    for (const std::string &entry : split_and_trim(row, ',')) {
      const std::optional<double> number = number_or_constant(entry);
      require(number.has_value(), i, demand);
      table.back().push_back(number.value_or(0));
    }
    require(length == 0 || table.back().size() == length, i, demand);
  }
  require(table.size() == n_rows, i, demand);
  return table;
}

double GeneratorArguments::positive(unsigned i) const {
  require(number(i) > 0, i, "positive");
  return number(i);
}

double GeneratorArguments::at_least_zero(unsigned i) const {
  require(number(i) >= 0, i, "0 or more");
  return number(i);
}

double GeneratorArguments::above(unsigned i, unsigned lower) const {
  require(number(i) > number(lower), i, fmt::format("greater than '{}'", names[lower]));
  return number(i);
}

std::vector<unsigned> GeneratorArguments::counts(unsigned i, unsigned length, int least) const {
  std::vector<unsigned> whole;
  for (const double value : numbers(i, length)) {
    require(value == std::floor(value) && value >= least && value <= 1e6, i,
            fmt::format("whole, from {} to a million", least));
    whole.push_back(static_cast<unsigned>(static_cast<int>(value)));
  }
  return whole;
}

bool GeneratorArguments::flag(unsigned i) const {
  const std::string value = folded(values[i]);
  require(value == "true" || value == "false", i, "true or false");
  return value == "true";
}

} // namespace khamsin::internal
