#include "mesh_checks.h"

#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/random.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <fmt/core.h>
#include <gmsh.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <numbers>
#include <sstream>

namespace khamsin::testing {
namespace {

using internal::Vector3;
constexpr double half_turn = std::numbers::pi;

std::string text_of_mesh(const std::string &settings) {
  const std::size_t start = settings.rfind("= ") + 2;
  std::ostringstream text;
  text << std::ifstream(settings.substr(start, settings.size() - start - 1), std::ios::binary).rdbuf();
  return text.str();
}

std::string msh_text(const std::string &nodes, const std::string &elements) {
  const auto n_lines = [](const std::string &text) { return std::count(text.begin(), text.end(), '\n'); };
  return fmt::format(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
      n_lines(nodes), nodes, n_lines(elements), elements);
}

const std::string two_square_nodes = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 2 1 0\n";
const std::string two_squares = "11 3 2 9 1 1 2 3 4\n12 3 2 9 1 2 5 6 3\n";

/// The unit square or cube in 4^dim cells, each turned or mirrored at random, with gaps in the node numbers
/// and one entity for everything. Its sides are the groups 1 to 6. `place` moves the nodes.
std::string scrambled_lattice(unsigned dim, const std::function<Vector3(const Vector3 &)> &place) {
  using namespace internal;
  std::string nodes, elements;
  for (unsigned node = 0; node < power(5, dim); ++node) {
    const auto [i, j, k] = block_index(node, {5, 5, 5});
    const Vector3 x = place({i / 4., j / 4., k / 4.});
    nodes += fmt::format("{} {} {} {}\n", 1000 * node + 7, x[0], x[1], x[2]);
  }
  RandomStream random(0, "scrambled lattice");
  unsigned number = 0;
  const auto add = [&](unsigned element_dim, unsigned group,
                       const std::function<unsigned(unsigned)> &node_of) {
    elements += fmt::format("{} {} 2 {} 1", ++number, 2 * element_dim - 1, group);
    for (unsigned v = 0; v < n_vertices(element_dim); ++v)
      elements += fmt::format(" {}", 1000 * node_of(v ^ ((v >> 1U) & 1U)) + 7);
    elements += '\n';
  };
  for (unsigned cell = 0; cell < power(4, dim); ++cell) {
    const BlockIndex index = block_index(cell, {4, 4, 4});
    const auto node = [&](unsigned v) {
      return index[0] + (v & 1U) + 5 * (index[1] + ((v >> 1U) & 1U)) + 25 * (index[2] + (v >> 2U));
    };
    std::array<unsigned, 3> axes{0, 1, 2};
    for (std::uint64_t steps = random.bits() % 6; steps > 0; --steps)
      std::next_permutation(axes.begin(), axes.begin() + dim);
    const unsigned flips = random.bits() % n_vertices(dim);
    add(dim, 9, [&](unsigned v) {
      return node(flips ^ ((v & 1U) << axes[0] | ((v >> 1U) & 1U) << axes[1] | (v >> 2U) << axes[2]));
    });
    for (unsigned f = 0; f < n_faces(dim); ++f)
      if (index[face_axis(f)] == 3 * face_side(f))
        add(dim - 1, f + 1, [&](unsigned corner) { return node(face_vertex(f, corner)); });
  }
  return settings_for_text(msh_text(nodes, elements));
}

Vector3 blurred(const Vector3 &x) {
  return x + 1e-5 * Vector3{std::sin(90 * x[0] + 70 * x[1]), std::sin(50 * x[0] + 31 * x[2]),
                            std::sin(80 * x[1] + 13 * x[2])};
}

TEST(GmshImport, DiscAreaConvergesWithOrder) {
  for (const Elements elements : {Elements::quadrilaterals, Elements::triangles, Elements::mixed}) {
    // Odd orders gain nothing on a circle over the even order before them.
    const std::array bounds{5e-2, 1e-4, 1e-4, 1e-7, 1e-7, 1e-9, 1e-9};
    for (unsigned order = 1; order <= bounds.size(); ++order) {
      const auto mesh = make_mesh(2, gmsh_disc(order, 0.4, elements));
      EXPECT_EQ(mesh->coarse().order, order);
      EXPECT_NEAR(mesh->volume() / half_turn, 1, bounds[order - 1]) << "order " << order;
      EXPECT_EQ(mesh->coarse().boundary_names, std::vector<std::string>{"wall"});
      expect_faces_match(*mesh);
      EXPECT_EQ(count_disagreeing_faces(*mesh), 0);
    }
  }
}

TEST(GmshImport, ShellVolumeConvergesWithOrder) {
  const std::array bounds{0.3, 5e-3, 2e-3, 1e-4, 1e-4};
  for (unsigned order = 1; order <= bounds.size(); ++order) {
    const auto mesh = make_mesh(3, gmsh_shell(order));
    EXPECT_NEAR(mesh->volume() / (3.5 * half_turn / 3), 1, bounds[order - 1]) << "order " << order;
    expect_faces_match(*mesh);
  }
}

TEST(ParallelGmshImport, FormatsRefinementAndScaleKeepTheShape) {
  const double area = make_mesh(2, gmsh_disc(3))->volume();
  for (const double version : {2.2, 4.1})
    for (const bool binary : {false, true}) {
      const auto mesh = make_mesh(2, gmsh_disc(3, 0.4, Elements::quadrilaterals, {version, binary}) +
                                         "set Refinements = 2\nset Scale = 1e-3");
      EXPECT_NEAR(mesh->volume(), 1e-6 * area, 1e-19);
      EXPECT_EQ(mesh->coarse().boundary_names, std::vector<std::string>{"wall"});
    }
}

TEST(GmshImport, PartitionedFilesKeepTheirGroups) {
  for (const double version : {2.2, 4.1}) {
    const auto mesh =
        make_mesh(2, gmsh_sector(2, 2, 60, 0.4, Elements::triangles, {version, false, false, 3}));
    EXPECT_EQ(mesh->coarse().boundary_names, (std::vector<std::string>{"start", "outer", "end", "inner"}));
    EXPECT_NEAR(mesh->volume(), half_turn / 2, 1e-4);
  }
}

TEST(GmshImport, SplitAndIncompleteElementsKeepTheCurvedBoundary) {
  // The volume of a sector depends only on the curves of its two arcs.
  for (const unsigned order : {2, 3}) {
    const double area = make_mesh(2, gmsh_sector(2, order, 60, 0.6))->volume();
    EXPECT_NEAR(area, half_turn / 2, 1e-4);
    for (const unsigned dim : {2, 3})
      for (const Elements elements : {Elements::quadrilaterals, Elements::triangles, Elements::mixed})
        for (const bool incomplete : {false, true}) {
          SCOPED_TRACE(fmt::format("{}D, order {}, elements {}, {}", dim, order, static_cast<int>(elements),
                                   incomplete));
          const auto mesh =
              make_mesh(dim, gmsh_sector(dim, order, 60, 0.6, elements, {4.1, false, incomplete}));
          EXPECT_NEAR(mesh->volume(), area, order == 2 ? 1e-4 : 1e-5);
          EXPECT_EQ(mesh->coarse().boundary_names.size(), 2 * dim);
          expect_faces_match(*mesh);
        }
  }
}

TEST(GmshImport, SplitsACurvedTetrahedronExactly) {
  // The image of the unit tetrahedron under x + 0.4 x^2, whose volume is 1/6 + 0.8/24.
  const auto mesh =
      make_mesh(3, settings_for_text(msh_text("1 0 0 0\n2 1.4 0 0\n3 0 1 0\n4 0 0 1\n5 0.6 0 0\n6 0.6 0.5 0\n"
                                              "7 0 0.5 0\n8 0 0 0.5\n9 0 0.5 0.5\n10 0.6 0 0.5\n",
                                              "1 11 2 0 1 1 2 3 4 5 6 7 8 9 10\n")));
  EXPECT_EQ(mesh->n_global_cells(), 4);
  EXPECT_NEAR(mesh->volume(), 0.2, 1e-14);
}

TEST(ParallelGmshImport, TetrahedraBecomePeriodicHexahedra) {
  const auto mesh = make_mesh(3, gmsh_tetrahedra(0.6, 2) + periodic_in_3d + "set Refinements = 1");
  EXPECT_NEAR(mesh->volume(), 1, 1e-13);
  EXPECT_TRUE(mesh->coarse().boundary_names.empty());
  expect_faces_match(*mesh);
}

TEST(ParallelGmshImport, SectorsArePeriodicByRotation) {
  for (const unsigned dim : {2, 3})
    for (const double degrees : {47., 90.}) {
      const auto mesh =
          make_mesh(dim, gmsh_sector(dim, 2, degrees) + "set Refinements = 1\nset Periodic = Start : End" +
                             (dim == 3 ? ", back : front" : ""));
      expect_faces_match(*mesh);
      const double angle = degrees * half_turn / 180;
      EXPECT_LT(norm(mesh->coarse().transforms[1]({1, 0, 0}) - Vector3{std::cos(angle), std::sin(angle), 0}),
                1e-11);
    }
}

TEST(ParallelGmshImport, TakesEveryOrientationAndSnapsPeriodicFaces) {
  const auto cube =
      make_mesh(3, scrambled_lattice(3, blurred) + "set Periodic = 1 : 2, 3 : 4, 5 : 6\nset Refinements = 2");
  expect_faces_match(*cube);
  EXPECT_EQ(count_disagreeing_faces(*cube), 0);
  EXPECT_NEAR(cube->volume(), 1, 1e-4);

  const auto in_plane = [](const Vector3 &x) { return Vector3{blurred(x)[0], blurred(x)[1], -10}; };
  const auto square =
      make_mesh(2, scrambled_lattice(2, in_plane) + "set Periodic = 3 : 4\nset Refinements = 2");
  expect_faces_match(*square);
  EXPECT_EQ(count_disagreeing_faces(*square), 0);
  for (const Vector3 &x : boundary_face_centres(*square, "2"))
    EXPECT_TRUE(std::abs(x[0] - 1) < 2e-5 && x[2] == 0);
}

TEST(ParallelGmshImport, TakesARingWithHalfATwist) {
  std::string nodes, elements;
  constexpr unsigned n = 12;
  for (unsigned i = 0; i < n; ++i) {
    const double around = 2 * half_turn * i / n;
    elements += fmt::format("{} 5 2 1 1", i + 1);
    for (unsigned k = 0; k < 4; ++k) {
      const double spin = around / 2 + k * half_turn / 2, radius = 4 + std::cos(spin);
      nodes += fmt::format("{} {} {} {}\n", 4 * i + k + 1, radius * std::cos(around),
                           radius * std::sin(around), std::sin(spin));
      elements += fmt::format(" {}", 4 * i + k + 1);
    }
    for (unsigned k = 0; k < 4; ++k)
      elements += fmt::format(" {}", i + 1 < n ? 4 * i + k + 5 : (k + 2) % 4 + 1);
    elements += '\n';
  }
  const auto mesh = make_mesh(3, settings_for_text(msh_text(nodes, elements)) + "set Refinements = 1");
  EXPECT_EQ(count_disagreeing_faces(*mesh), 1);
  expect_faces_match(*mesh);
}

TEST(GmshImport, SnapsARotationThatMeetsItsAxisAndATranslation) {
  const auto mesh = make_mesh(3, scrambled_lattice(3, blurred) + "set Periodic = 1 : 3, 5 : 6");
  EXPECT_TRUE(mesh->coarse().transforms[1].turns());
  expect_faces_match(*mesh);
}

TEST(GmshImport, IgnoresInteriorTagsAndRepeatedElementsAndNamesTheRest) {
  const auto mesh =
      make_mesh(2, settings_for_text(msh_text(two_square_nodes, "1 1 2 5 1 2 3\n2 1 2 7 1 5 6\n" +
                                                                    two_squares + "13 3 2 10 1 2 5 6 3\n")));
  EXPECT_NEAR(mesh->volume(), 2, 1e-15);
  EXPECT_EQ(mesh->coarse().boundary_names, (std::vector<std::string>{"7", "unnamed"}));
  EXPECT_EQ(describe_boundary_face(mesh->coarse(), 0), "the face of element 12 near (2, 0.5)");
}

TEST(GmshImport, ReadsAFileSavedOnWindows) {
  std::string text = "\xEF\xBB\xBF";
  for (const char c : msh_text(two_square_nodes, "2 1 2 7 1 5 6\n" + two_squares) +
                          "$PhysicalNames\n1\n1 7 \"D\xFCse 1\"\n$EndPhysicalNames")
    text += c == '\n' ? std::string("\r\n") : std::string(1, c);
  EXPECT_EQ(make_mesh(2, settings_for_text(text, "a mesh.MSH"))->coarse().boundary_names.front(),
            "D\xC3\xBCse 1");
}

TEST(ParallelGmshImport, RefusesUnfitMeshes) {
  const auto mesh = [](const std::string &nodes, const std::string &elements) {
    return settings_for_text(msh_text(nodes, elements));
  };
  expect_refused(2, "set Source = gmsh", "needs the path");
  expect_refused(2, gmsh_settings(temporary_mesh_path("absent.msh")), "Cannot read");
  expect_refused(2, gmsh_settings(temporary_mesh_path("")), "Cannot read");
  expect_refused(3, mesh(two_square_nodes, two_squares), "no volume elements, but Dimension is 3");
  expect_refused(2, gmsh_tetrahedra(), "Set Dimension = 3");
  expect_refused(2, mesh(two_square_nodes, "1 1 2 1 1 1 2\n"), "no surface or volume elements");
  expect_refused(2, mesh(two_square_nodes + "7 3 0 1\n", two_squares + "13 2 2 9 1 5 7 6\n"), "surface mesh");
  expect_refused(2, mesh(two_square_nodes, "42 3 2 1 1 1 2 3 3\n"), "same node at two vertices");
  expect_refused(2, mesh(two_square_nodes + "7 nan 0 0\n", "42 3 2 1 1 1 2 3 7\n"), "not finite");
  expect_refused(2, mesh(two_square_nodes, two_squares + "13 3 2 9 1 1 5 6 4\n"), "Cells overlap");
  expect_refused(2, mesh(two_square_nodes + "7 0.3 0.3 0\n", "42 3 2 1 1 1 2 7 4\n"),
                 "degenerate in element 42 near");
  // The lower edge of a quadratic element passes through the upper.
  expect_refused(2,
                 mesh(two_square_nodes + "7 0.5 1.1 0\n8 1 0.5 0\n9 0.5 1 0\n10 0 0.5 0\n",
                      "42 16 2 1 1 1 2 3 4 7 8 9 10\n"),
                 "degenerate in element 42 near");
  expect_refused(2, mesh(two_square_nodes, "1 1 2 5 1 5 6\n2 1 2 7 1 5 6\n" + two_squares),
                 "'5' and '7' both hold the face of element 12");
  expect_refused(2,
                 scrambled_lattice(2,
                                   [](const Vector3 &x) {
                                     return Vector3{x[0], x[1] * (1 + 0.1 * x[0]), 0};
                                   }) +
                     "set Periodic = 1 : 2",
                 "No translation or rotation takes '1' to '2': the face of element");
}

TEST(GmshImport, ADamagedFileGivesAnInputErrorAndPrintsNothing) {
  const std::string whole = msh_text(two_square_nodes, two_squares);
  const auto with = [&](const std::string &old, const std::string &replacement) {
    return settings_for_text(std::string(whole).replace(whole.find(old), old.size(), replacement));
  };
  ::testing::internal::CaptureStdout();
  ::testing::internal::CaptureStderr();
  expect_refused(2, settings_for_text(""), "not a Gmsh mesh");
  expect_refused(2, settings_for_text(whole.substr(0, whole.size() - 20)), "cut short");
  expect_refused(2, settings_for_text(whole.substr(0, whole.find("$Elements"))), "lacks");
  expect_refused(2, settings_for_text(whole + whole), "more than one");
  expect_refused(2, with("2.2", "7.0"), "unknown version");
  expect_refused(2, with("$Elements\n2", "$Elements\n1"), "announces 1 elements but lists 2");
  expect_refused(2, with("$Elements\n2", "$Elements\n2000000000"), "damaged");
  expect_refused(2, with("$Nodes\n6", "$Nodes\n2000000000"), "damaged");
  expect_refused(2, with("5 6 3", "5 66 3"), "damaged");
  expect_refused(2, with("12 3 2", "12 333 2"), "damaged");
  unsigned n_refused = 0;
  for (const double version : {2.2, 4.1}) {
    const std::string text = text_of_mesh(gmsh_disc(2, 1, Elements::triangles, {version, true}));
    for (std::size_t place = 20; place < text.size(); place += text.size() / 12)
      try {
        make_mesh(2, settings_for_text(std::string(text).replace(place, 9, 9, '\x7F')));
      } catch (const InputError &) {
        ++n_refused;
      }
  }
  EXPECT_EQ(::testing::internal::GetCapturedStdout() + ::testing::internal::GetCapturedStderr(), "");
  EXPECT_GT(n_refused, 12);
}

TEST(GmshImport, NeverRunsAScript) {
  const std::filesystem::path marker = temporary_mesh_path("marker");
  const std::string script = fmt::format("Printf(\"ran\") > \"{}\";\n", marker.string());
  const std::string mesh = msh_text(two_square_nodes, two_squares);
  const auto expect_loads = [](const std::string &settings) {
    EXPECT_NEAR(make_mesh(2, settings)->volume(), 2, 1e-15);
  };

  for (const char *name : {"script.msh", "script.geo", "script.py"})
    expect_refused(2, settings_for_text(script, name), "not a Gmsh mesh");
  expect_refused(2, settings_for_text(script + mesh), "not a Gmsh mesh");
  expect_refused(2, settings_for_text("$Comments\n" + script), "lacks");
  expect_loads(settings_for_text(mesh + script));
  expect_loads(settings_for_text("$Comments\n" + script + "$EndComments\n" + mesh));
  for (const char *name : {"mesh.geo", "mesh.msh.gz", "mesh.stl", "mesh"})
    expect_loads(settings_for_text(mesh, name));

  for (const char *name : {"mesh.msh.opt", ".gmshrc", ".gmsh-options"})
    settings_for_text(script, name);
  setenv("GMSH_HOME", temporary_mesh_path("").c_str(), 1);
  expect_loads(settings_for_text(mesh, "mesh.msh"));
  unsetenv("GMSH_HOME");
  EXPECT_FALSE(std::filesystem::exists(marker));

  // Gmsh by itself does run the side file.
  write_gmsh_mesh(2, 1, {}, [] { gmsh::merge(temporary_mesh_path("mesh.msh").string()); });
  EXPECT_TRUE(std::filesystem::exists(marker));
}

} // namespace
} // namespace khamsin::testing
