#include "targets.h"

#include <khamsin/errors.h>
#include <khamsin/internal/input/csv_table.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/mesh/gmsh/vetted_msh_file.h>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace khamsin::fuzz {
namespace {

using namespace internal;

/// Also checks the message of a refusal.
bool is_accepted(const std::function<void()> &parse) {
  try {
    parse();
    return true;
  } catch (const InputError &error) {
    const std::string message = error.what();
    require_property(message.starts_with("input"), "an error names the file: " + message);
    require_property(std::none_of(message.begin(), message.end(), [](unsigned char c) { return c < ' '; }),
                     "an error is one line without control characters: " + message);
    require_property(message.size() < 4000, "an error is short");
    return false;
  }
}

/// Reads a key of each kind, and spells out what it got.
std::string read_every_kind(const Section &section) {
  std::string values = fmt::format("{} ", section.number("Number", 1, Range::positive(), ""));
  values += fmt::format("{} ", section.integer("Count", 1, Range::between(0, 1e9), ""));
  values += fmt::format("{} ", section.flag("Switch", false, ""));
  values += section.choice("Choice", "far field", {"far field", "wall"}, "");
  values += section.text("Text", "", "");
  for (const double number : section.numbers("List", {}, 2, 3, Range::any(), "")) {
    require_property(std::isfinite(number), "numbers are finite");
    values += fmt::format(" {}", number);
  }
  if (section.is_set("Field"))
    values += fmt::format(" {}", section.formula("Field", "", 1, 3, "").scalar({0.1, 0.2, 0.3}, 0.4));
  return values;
}

std::string read_fuzzed_case(const ParameterFile &file) {
  std::string values = read_every_kind(file.root());
  for (const Section &cloud : file.root().labelled_subsections("Cloud"))
    values += cloud.label() + read_every_kind(cloud);
  file.finish();
  return values;
}

} // namespace

// What follows a form feed is the content of every included file.
bool fuzz_prm(const std::string &bytes) {
  bool has_include = false;
  const auto open = [&](const std::string &, const std::filesystem::path &, const Origin &) {
    has_include = true;
    return TextReader::from_bytes(bytes.substr(bytes.find('\f') + 1), "input.inc");
  };
  const bool has_valid_syntax = is_accepted([&] {
    SectionNode root;
    parse_prm(TextReader::from_bytes(bytes, "input.prm"), root, open);
  });
  if (!has_valid_syntax || has_include)
    return has_valid_syntax;

  std::string values, record;
  if (!is_accepted([&] {
        const ParameterFile file = ParameterFile::parse(bytes, "input.prm");
        values = read_fuzzed_case(file);
        record = file.used_values();
      }))
    return false;
  SectionNode root;
  parse_prm(TextReader::from_bytes(record, "record.prm"), root, open);
  require_property(!has_include, "the record of a case includes nothing");
  require_property(read_fuzzed_case(ParameterFile::parse(record)) == values,
                   "the record of a case gives the same values");
  return true;
}

bool fuzz_csv(const std::string &bytes) {
  return is_accepted([&] {
    CsvTable table(TextReader::from_bytes(bytes, "input.csv"),
                   {{"x", Quantity::length}, {"diameter", Quantity::length}, {"id", Quantity::plain, false}});
    const unsigned x = table.column("x"), diameter = table.column("diameter");
    const std::optional<unsigned> id = table.optional_column("id");
    for (unsigned line = table.origin().line; table.next_row(); line = table.origin().line) {
      require_property(table.origin().line > line, "rows come in the order of their lines");
      require_property(std::isfinite(table.number(x)) && std::isfinite(table.number(diameter)),
                       "numbers are finite");
      if (id) {
        const auto whole = static_cast<double>(table.integer(*id));
        require_property(whole == table.number(*id), "a whole number is the same as a number");
      }
    }
  });
}

bool fuzz_formula(const std::string &bytes) {
  return is_accepted([&] {
    const Formula formula(bytes, {"input.prm", 1, "Field"});
    require_property(formula.n_components() > 0, "a formula has a component");
    for (unsigned component = 0; component < formula.n_components(); ++component) {
      const double first = formula.evaluate(std::array{0.1, -0.2, 0., 4.}, component);
      const double other = formula.evaluate(std::array{-3., 1e300, 2., 0.}, component);
      const double again = formula.evaluate(std::array{0.1, -0.2, 0., 4.}, component);
      require_property(first == again || (std::isnan(first) && std::isnan(again)), "a formula has no memory");
      require_property(!formula.is_constant() || (first == other && std::isfinite(first)),
                       "a constant is finite and the same everywhere");
    }
  });
}

bool fuzz_msh(const std::string &bytes) {
  const Origin origin{"input.prm", 1, "File"};
  VettedMsh vetted;
  if (!is_accepted([&] { vetted = vet_msh_bytes(bytes, "input.msh", origin); }))
    return false;
  require_property(vetted.bytes.starts_with("$MeshFormat\n"), "Gmsh cannot take the copy for a script");
  const VettedMsh again = vet_msh_bytes(vetted.bytes, "copy.msh", origin);
  require_property(again.bytes == vetted.bytes && again.version == vetted.version,
                   "the copy holds nothing that vetting would remove");
  return true;
}

} // namespace khamsin::fuzz
