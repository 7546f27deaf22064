#pragma once

#include <khamsin/internal/input/spelling.h>

#include <algorithm>
#include <vector>

namespace khamsin::internal {

/// What the mesh needs to know of a subsection "Boundary NAME".
struct BoundaryRole {
  std::string name;
  bool is_wall = false;
  bool is_open = false; ///< neither a wall nor a plane of symmetry
};

struct BoundaryRoles {
  std::vector<BoundaryRole> given;

  /// Null unless a subsection has this very name.
  const BoundaryRole *own(const std::string &name) const {
    const auto found = std::find_if(given.begin(), given.end(), [wanted = folded(name)](const auto &role) {
      return folded(role.name) == wanted;
    });
    return found == given.end() ? nullptr : &*found;
  }
  bool is_open(const std::string &name) const {
    const BoundaryRole *role = own(name) != nullptr ? own(name) : own("default");
    return role != nullptr && role->is_open;
  }
};

} // namespace khamsin::internal
