#include <khamsin/internal/output/output_folder.h>

#include <khamsin/internal/output/file_writing.h>
#include <khamsin/internal/output/growing_table.h>

namespace khamsin::internal {

void OutputFolder::make_subfolder(const std::string &name) const {
  ranks.collectively([&] {
    std::error_code error;
    if (ranks.is_root())
      std::filesystem::create_directory(folder / name, error);
    if (error)
      fail_to_write(folder / name, error.message());
  });
}

void OutputFolder::replace(const std::string &name, std::string_view text) const {
  ranks.collectively([&] {
    if (ranks.is_root())
      replace_file(folder / name, text);
  });
}

// Replacing the file each time would make the cost of a run grow with the square of its outputs.
void OutputFolder::add_rows(const std::string &name, unsigned number, std::string_view header,
                            std::string_view rows) const {
  ranks.collectively([&] {
    if (!ranks.is_root())
      return;
    if (number == 0)
      replace_file(folder / name, std::string(header).append(rows));
    else
      extend_table(folder / name, header, rows);
  });
}

} // namespace khamsin::internal
