#include <khamsin/internal/output/file_names.h>

#include <fmt/core.h>

#include <cstdint>

namespace khamsin::internal::file_names {
namespace {

/// The bytes of the character that starts `text` if it may stay, else 0. XML allows only valid UTF-8.
std::size_t kept_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80)
    return lead >= ' ' && lead != 0x7F &&
           std::string_view(R"(/\:*?"'<>|&%~)").find(text.front()) == text.npos;

  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC0 || lead > 0xF4 || text.size() < length)
    return 0;
  std::uint32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((static_cast<unsigned char>(byte) & 0xC0U) != 0x80)
      return 0;
    code = (code << 6U) | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  const std::uint32_t lowest = length == 2 ? 0xA0 : length == 3 ? 0x800 : 0x10000;
  const bool is_reserved = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF;
  return code >= lowest && code <= 0x10FFFF && !is_reserved ? length : 0;
}

/// FNV-1a, which unlike std::hash is the same everywhere.
std::uint64_t fingerprint(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : text)
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return hash;
}

} // namespace

std::string encode(std::string_view name) {
  constexpr std::size_t longest = 160; // file systems allow 255 bytes, our additions included
  std::string encoded;
  for (std::string_view rest = name; !rest.empty();) {
    if (encoded.size() >= longest)
      return fmt::format("{}~{:016x}", encoded, fingerprint(name));
    const std::size_t length = kept_length(rest);
    if (length > 0)
      encoded += rest.substr(0, length);
    else
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(rest.front()));
    rest.remove_prefix(length > 0 ? length : 1);
  }
  return encoded;
}

std::string line_table(std::string_view line) {
  return fmt::format("line_{}.csv", encode(line));
}

std::string wall_stem(std::string_view boundary) {
  return "wall_" + encode(boundary);
}

std::string wall_table(std::string_view boundary) {
  return wall_stem(boundary) + ".csv";
}

std::string particle_table(unsigned number) {
  return fmt::format("particles_{:04}.csv", number);
}

std::string particle_data(unsigned number) {
  return fmt::format("{}/particles_{:04}.h5", series_folder, number);
}

std::string checkpoint(unsigned number) {
  return fmt::format("{}/checkpoint_{:04}.h5", checkpoint_folder, number);
}

std::string vtk_index(std::string_view stem) {
  return fmt::format("{}.pvd", stem);
}

std::string vtk_record(std::string_view stem, unsigned number) {
  return fmt::format("{}_{:04}.pvtu", stem, number);
}

std::string vtk_piece(std::string_view stem, unsigned number, std::size_t piece) {
  return fmt::format("{}_{:04}_{}.vtu", stem, number, piece);
}

} // namespace khamsin::internal::file_names
