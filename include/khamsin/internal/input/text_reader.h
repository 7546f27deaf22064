#pragma once

#include <khamsin/internal/input/origin.h>

#include <filesystem>
#include <iosfwd>
#include <memory>
#include <string_view>

namespace khamsin::internal {

/// Streams the lines of a user's file as UTF-8, whatever its encoding (UTF-8, UTF-16, Windows-1252) and line
/// ends. Throws InputError.
class TextReader {
public:
  static constexpr std::size_t max_line_bytes = 1 << 20;

  /// `named_by` is blamed if the file cannot be opened.
  static TextReader open(const std::filesystem::path &file, const Origin &named_by);
  /// Messages treat `bytes` as the content of `file`.
  static TextReader from_bytes(const std::string &bytes, const std::filesystem::path &file);

  TextReader(TextReader &&other) noexcept;
  TextReader &operator=(TextReader &&other) noexcept;
  ~TextReader();

  /// False at the end of the file.
  bool next_line(std::string &line);
  /// Of the line last read.
  const Origin &origin() const { return position; }

private:
  enum class Encoding { bytes, utf16_little_endian, utf16_big_endian };

  TextReader(std::unique_ptr<std::streambuf> source, const std::filesystem::path &file);
  void detect_encoding();
  int next_byte();
  int next_code_unit();
  char32_t complete_surrogate_pair(int first_unit);

  std::unique_ptr<std::streambuf> source;
  Origin position;
  Encoding encoding = Encoding::bytes;
  std::string lookahead;
  bool after_carriage_return = false;
};

bool is_utf8(std::string_view text);

} // namespace khamsin::internal
