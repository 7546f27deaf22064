#include <khamsin/internal/base/random.h>
#include <khamsin/internal/input/csv_table.h>
#include <khamsin/internal/input/parameter_file.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>

namespace khamsin::internal {
namespace {

/// Writes random numbers in random mixtures of the ways that the manual allows.
class Scribe {
public:
  explicit Scribe(unsigned trial) : random(7, "spellings", trial) {}

  bool tosses() { return random.bits() % 2 == 0; }
  std::u16string pick(const std::vector<std::u16string> &choices) {
    return choices[random.bits() % choices.size()];
  }
  std::u16string blank() { return pick({u"", u" ", u"   ", u"\u00A0"}); }
  double number() { return random.normal() * std::pow(10., std::round(random.uniform(-12, 12))); }

  std::u16string in_any_case(std::u16string word) {
    for (char16_t &letter : word)
      if (letter >= 'a' && letter <= 'z' && tosses())
        letter -= 'a' - 'A';
    return word;
  }

  std::u16string spell(double value, const std::u16string &decimal_mark) {
    std::u16string text = value > 0 && tosses() ? u"+" : u"";
    for (const char c : tosses() ? fmt::format("{:.16e}", value) : fmt::format("{:.40f}", value))
      text += c == '.'   ? decimal_mark
              : c == '-' ? pick({u"-", u"\u2212", u"\u2013"})
              : c == 'e' ? pick({u"e", u"E", u"d", u"D"})
                         : std::u16string(1, c);
    return text;
  }

  std::string save(const std::vector<std::u16string> &lines) {
    const std::uint64_t encoding = random.bits() % 4;
    const bool is_windows_1252 = encoding == 3;
    std::u16string text = !is_windows_1252 && tosses() ? u"\uFEFF" : u"";
    const std::u16string line_end = pick({u"\n", u"\r\n", u"\r"});
    for (const std::u16string &line : lines)
      text += line + (&line == &lines.back() && tosses() ? u"" : line_end);
    std::string bytes;
    for (const unsigned code : text)
      if (encoding < 2)
        bytes += {char(code >> (8 * encoding)), char(code >> (8 - 8 * encoding))};
      else if (is_windows_1252 || code < 0x80)
        bytes += code > 0xFF ? '\x96' : char(code); // a dash
      else if (code < 0x800)
        bytes += {char(0xC0 | (code >> 6U)), char(0x80 | (code & 0x3FU))};
      else
        bytes +=
            {char(0xE0 | (code >> 12U)), char(0x80 | ((code >> 6U) & 0x3FU)), char(0x80 | (code & 0x3FU))};
    return bytes;
  }

private:
  RandomStream random;
};

TEST(RandomSpellings, OfAParameterFileGiveTheSameNumbers) {
  for (unsigned trial = 0; trial < 1000; ++trial) {
    Scribe scribe(trial);
    const std::vector<double> numbers{scribe.number(), scribe.number(), scribe.number()};
    const auto words = [&scribe](const std::vector<std::u16string> &list) {
      std::u16string line = scribe.blank();
      for (const std::u16string &word : list)
        line += scribe.in_any_case(word) + scribe.pick({u" ", u"\t", u"\u00A0"}) + scribe.blank();
      return line + scribe.pick({u"", u"# 5 \u00B5m, caf\u00E9"});
    };
    const std::string bytes = scribe.save(
        {words({u"subsection", u"initial", u"state"}),
         words({u"set", u"shock", u"position", u"=", scribe.spell(numbers[0], u".")}), words({}),
         words({u"set", u"velocity=", scribe.spell(numbers[1], u".") + scribe.pick({u",", u";"}), u"\\"}),
         words({scribe.spell(numbers[2], u".")}), words({u"end"})});
    const ParameterFile file = ParameterFile::parse(bytes);
    const Section section = file.root().subsection("Initial state");
    const double position = section.number("Shock position", 0, Range::any(), "");
    const Vector3 velocity = section.formula("Velocity", "", 2, 2, "").vector({});
    ASSERT_NO_THROW(file.finish()) << bytes;
    ASSERT_EQ((std::vector{position, velocity[0], velocity[1]}), numbers) << bytes;
  }
}

TEST(RandomSpellings, OfATableGiveTheSameNumbers) {
  for (unsigned trial = 0; trial < 1000; ++trial) {
    Scribe scribe(trial);
    const std::u16string separator = scribe.pick({u",", u";", u"\t"}), mark = scribe.pick({u".", u","});
    const bool is_swapped = scribe.tosses(), has_notes = scribe.tosses();
    const auto row = [&](const std::u16string &first, const std::u16string &second) {
      const auto cell = [&](const std::u16string &text) {
        const std::u16string quote = separator == mark || scribe.tosses() ? u"\"" : u"";
        return scribe.blank().append(quote).append(text).append(quote).append(scribe.blank());
      };
      return cell(is_swapped ? second : first) + separator + (has_notes ? u"\"a; b, c\"" + separator : u"") +
             cell(is_swapped ? first : second);
    };
    std::vector<std::u16string> lines(scribe.tosses() ? 1 : 0, u"Run 5, caf\u00E9; temperature");
    lines.push_back(
        row(scribe.in_any_case(u"temperature"), scribe.pick({u"specific_heat", u"Specific heat"})));
    std::vector<double> written, read;
    for (unsigned n = 0; n < 4; ++n) {
      written.insert(written.end(), {scribe.number(), scribe.number()});
      lines.push_back(row(scribe.spell(written[2 * n], mark), scribe.spell(written.back(), mark)));
      if (scribe.tosses())
        lines.push_back(scribe.pick({u"", u" ", separator + separator}));
    }
    const std::string bytes = scribe.save(lines);
    CsvTable table(TextReader::from_bytes(bytes, "table.csv"), {{"temperature"}, {"specific_heat"}});
    while (table.next_row())
      for (const char *name : {"temperature", "specific_heat"})
        read.push_back(table.number(table.column(name)));
    ASSERT_EQ(read, written) << bytes;
  }
}

} // namespace
} // namespace khamsin::internal
