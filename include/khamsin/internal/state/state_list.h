#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace khamsin::internal {

class NodalField;

/// How a field follows a change of level. Either way its integral is kept, and a constant stays so.
enum class FieldRule : std::uint8_t {
  project,
  project_gas ///< density, momentum and energy, drawn towards their mean as far as positivity needs
};
/// How the values on a boundary face follow a change of level.
enum class FaceRule : std::uint8_t {
  split_by_area, ///< sums over the face
  mean_by_area   ///< values per area
};

/// Named references to all that one step hands to the next. A module lists its part in a function
/// `list_state(StateList &)`; checkpoints and repartitioning read and write through the references.
///
/// Names, such as "step_control/failure_limit", are those of datasets in checkpoints, so their meaning must
/// never change. All ranks list the same names in the same order. An entry that the saved state lacks keeps
/// the value that its module was constructed with.
class StateList {
public:
  using Value = std::function<double &(std::size_t row, unsigned column)>;

  // The same on all ranks. A restored vector takes the saved length.
  void add(const std::string &name, double &number) { numbers.emplace_back(name, &number); }
  void add(const std::string &name, std::uint64_t &count) { counts.emplace_back(name, &count); }
  void add(const std::string &name, std::vector<double> &list) { lists.emplace_back(name, &list); }

  // This rank's share of a sum. On another number of ranks only the sum survives.
  void add_share(const std::string &name, double &number) { number_shares.emplace_back(name, &number); }
  void add_share(const std::string &name, std::uint64_t &count) { count_shares.emplace_back(name, &count); }

  void add_field(const std::string &name, NodalField &field, FieldRule rule = FieldRule::project_gas) {
    fields.push_back({name, &field, rule});
  }
  /// The rows are the owned cells. One that has changed its level keeps what its module has recomputed.
  void add_cell_values(const std::string &name, unsigned n_columns, Value value) {
    cell_values.push_back({name, n_columns, std::move(value)});
  }
  /// The rows are `faces`, which have the members `cell` and `face` and ascend by them.
  template <typename Faces>
  void add_face_values(const std::string &name, const Faces &faces, unsigned n_columns, Value value,
                       FaceRule rule = FaceRule::split_by_area) {
    FaceValues &entry = face_values.emplace_back(FaceValues{{name, n_columns, std::move(value)}, {}, rule});
    for (const auto &face : faces)
      entry.faces.emplace_back(face.cell, face.face);
  }

  struct Values {
    std::string name;
    unsigned n_columns;
    Value value;
  };
  struct FaceValues {
    Values values;
    std::vector<std::pair<std::uint32_t, unsigned>> faces;
    FaceRule rule;
  };
  struct Field {
    std::string name;
    NodalField *values;
    FieldRule rule;
  };
  template <typename T>
  using Named = std::vector<std::pair<std::string, T *>>;

  Named<double> numbers, number_shares;
  Named<std::uint64_t> counts, count_shares;
  Named<std::vector<double>> lists;
  std::vector<Field> fields;
  std::vector<Values> cell_values;
  std::vector<FaceValues> face_values;
};

} // namespace khamsin::internal
