#include <khamsin/internal/output/saved_state.h>

#include <cstring>

namespace khamsin::internal {

Words Dataset::own_words() const {
  Words words;
  words.reserve(n_own_rows * n_columns);
  append_own_rows(words);
  return words;
}

Dataset text_dataset(const std::string &name, std::string text) {
  const auto n_words = static_cast<unsigned>(text.size() / sizeof(std::uint64_t) + 1);
  const auto append = [n_words, text = std::move(text)](Words &words) {
    words.resize(n_words);
    std::memcpy(words.data(), text.data(), text.size());
  };
  return {name, Dataset::Type::text, 1, n_words, append, true};
}

std::string SavedState::text(const std::string &name) const {
  Words words = whole(name);
  words.push_back(0);
  return reinterpret_cast<const char *>(words.data());
}

StateInMemory::StateInMemory(const std::vector<Dataset> &datasets, const Communicator &ranks) : ranks(ranks) {
  ranks.collectively([&] {
    for (const Dataset &dataset : datasets)
      copies[dataset.name] = {dataset.own_words(), dataset.n_columns, dataset.is_common};
  });
}

unsigned StateInMemory::n_columns(const std::string &name) const {
  const auto entry = copies.find(name);
  return entry == copies.end() ? 0 : entry->second.n_columns;
}

Words StateInMemory::whole(const std::string &name) const {
  const Copy &copy = copies.at(name);
  return copy.is_common ? copy.words : ranks.all_gather(copy.words);
}

} // namespace khamsin::internal
