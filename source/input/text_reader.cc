#include <khamsin/internal/input/text_reader.h>

#include <fmt/core.h>

#include <cerrno>
#include <fstream>
#include <sstream>
#include <utility>

namespace khamsin::internal {
namespace {

constexpr int end_of_file = std::char_traits<char>::eof();

void append_utf8(std::string &text, char32_t code) {
  constexpr unsigned lead_bits[] = {0x00, 0xC0, 0xE0, 0xF0};
  const unsigned n_trailing = unsigned(code >= 0x80) + unsigned(code >= 0x800) + unsigned(code >= 0x10000);
  text += char(lead_bits[n_trailing] | (code >> (6 * n_trailing)));
  for (unsigned i = n_trailing; i-- > 0;)
    text += char(0x80 | ((code >> (6 * i)) & 0x3F));
}

std::string from_windows_1252(std::string_view bytes) {
  // The code page differs from Latin-1 only from 0x80 to 0x9F.
  constexpr std::u32string_view from_0x80 = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
  static_assert(from_0x80.size() == 32);
  std::string text;
  for (const unsigned char byte : bytes)
    append_utf8(text, byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte);
  return text;
}

} // namespace

bool is_utf8(std::string_view text) {
  unsigned n_trailing = 0;
  for (const unsigned char byte : text) {
    const bool is_trailing = (byte & 0xC0) == 0x80;
    if (is_trailing != (n_trailing > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4)
      return false;
    n_trailing = is_trailing ? n_trailing - 1
                             : unsigned(byte >= 0xC0) + unsigned(byte >= 0xE0) + unsigned(byte >= 0xF0);
  }
  return n_trailing == 0;
}

TextReader TextReader::open(const std::filesystem::path &file, const Origin &named_by) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    named_by.fail(fmt::format("'{}' is a folder. Name a file.", file.string()));
  auto source = std::make_unique<std::filebuf>();
  if (source->open(file, std::ios::in | std::ios::binary) == nullptr) {
    const std::string reason = std::generic_category().message(errno);
    named_by.fail(fmt::format("Cannot open '{}': {}.", file.string(), reason));
  }
  return {std::move(source), file};
}

TextReader TextReader::from_bytes(const std::string &bytes, const std::filesystem::path &file) {
  return {std::make_unique<std::stringbuf>(bytes), file};
}

TextReader::TextReader(std::unique_ptr<std::streambuf> source, const std::filesystem::path &file)
    : source(std::move(source)), position{file.string(), 0, ""} {
  detect_encoding();
}

TextReader::TextReader(TextReader &&other) noexcept = default;
TextReader &TextReader::operator=(TextReader &&other) noexcept = default;
TextReader::~TextReader() = default;

void TextReader::detect_encoding() {
  std::string start;
  for (int byte = 0; start.size() < 3 && (byte = next_byte()) != end_of_file;)
    start += char(byte);
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  const std::size_t first_zero = start.find('\0');
  if (start.starts_with("\xFF\xFE") || first_zero == 1)
    encoding = Encoding::utf16_little_endian;
  else if (start.starts_with("\xFE\xFF") || first_zero == 0)
    encoding = Encoding::utf16_big_endian;
  for (const std::string_view mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"})
    if (start.starts_with(mark))
      start.erase(0, mark.size());
  lookahead = start;
}

int TextReader::next_byte() {
  if (!lookahead.empty()) {
    const unsigned char byte = lookahead.front();
    lookahead.erase(0, 1);
    return byte;
  }
  try {
    return source->sbumpc();
  } catch (const std::ios::failure &error) {
    position.fail(fmt::format("Cannot read the file: {}.", error.code().message()));
  }
}

int TextReader::next_code_unit() {
  const int first = next_byte();
  if (encoding == Encoding::bytes || first == end_of_file)
    return first;
  const int second = next_byte();
  if (second == end_of_file)
    position.fail("The file ends inside a UTF-16 character. Save it again, as UTF-8.");
  return encoding == Encoding::utf16_little_endian ? first + 256 * second : second + 256 * first;
}

char32_t TextReader::complete_surrogate_pair(int first_unit) {
  if (first_unit < 0xD800 || first_unit > 0xDFFF)
    return first_unit;
  const int second_unit = next_code_unit();
  if (first_unit > 0xDBFF || second_unit < 0xDC00 || second_unit > 0xDFFF)
    position.fail("This is not valid UTF-16. Save the file again, as UTF-8.");
  return 0x10000 + 0x400 * (first_unit - 0xD800) + (second_unit - 0xDC00);
}

bool TextReader::next_line(std::string &line) {
  line.clear();
  ++position.line;
  int unit = next_code_unit();
  if (std::exchange(after_carriage_return, false) && unit == '\n')
    unit = next_code_unit();
  if (unit == end_of_file) {
    --position.line;
    return false;
  }
  for (; unit != end_of_file && unit != '\n' && unit != '\r'; unit = next_code_unit()) {
    if (unit == 0)
      position.fail("This is not a text file. Save it as plain text in UTF-8.");
    if (encoding == Encoding::bytes)
      line += char(unit);
    else
      append_utf8(line, complete_surrogate_pair(unit));
    if (line.size() > max_line_bytes)
      position.fail(fmt::format("The line is longer than the limit of {} bytes.", max_line_bytes));
  }
  after_carriage_return = unit == '\r';
  if (!is_utf8(line))
    line = from_windows_1252(line);
  return true;
}

} // namespace khamsin::internal
