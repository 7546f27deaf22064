#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <set>
#include <string>

namespace khamsin::testing {

inline const std::string periodic_in_2d = "set Periodic = left : right, bottom : top\n";
inline const std::string periodic_in_3d = "set Periodic = left : right, bottom : top, back : front\n";

/// Checks for every face of the whole mesh that its points, transformed, are the neighbour's, and that the
/// neighbour leads back. Returns the orientations met.
std::set<unsigned> expect_faces_match(const internal::Mesh &mesh);

/// How many faces that are not periodic have an edge whose direction the two cells disagree on.
unsigned count_disagreeing_faces(const internal::Mesh &mesh);

/// The centres of the faces of one boundary of the whole mesh.
std::vector<internal::Vector3> boundary_face_centres(const internal::Mesh &mesh, const std::string &name);

/// Of one boundary of the whole mesh; in 2D, its length.
double boundary_area(const internal::Mesh &mesh, const std::string &name);

/// Writes a temporary file, and returns the settings that read it.
std::string settings_for_text(const std::string &text, const std::string &name = "written.msh");

/// Checks that the settings end in an InputError that holds `expected`.
void expect_refused(unsigned dim, const std::string &settings, const std::string &expected);

} // namespace khamsin::testing
