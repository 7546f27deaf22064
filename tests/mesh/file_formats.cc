#include "mesh_checks.h"

#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/errors.h>

#include <fmt/core.h>
#include <gmsh.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <sstream>

namespace khamsin::testing {
namespace {

/// Gmsh's own export of the mesh that `settings` read, after a `change` through its API.
std::string exported(
    const std::string &settings, const std::string &extension, bool is_binary = false,
    const std::function<void()> &change = [] {}) {
  const std::size_t start = settings.find('/');
  const std::filesystem::path file = temporary_mesh_path("exported" + extension);
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::open(settings.substr(start, settings.find('\n', start) - start));
  change();
  gmsh::option::setNumber("Mesh.Binary", is_binary ? 1 : 0);
  gmsh::option::setNumber("Mesh.SaveElementTagType", 2); // the groups' numbers
  gmsh::option::setNumber("Mesh.BdfFieldFormat", 2);
  gmsh::write(file.string());
  gmsh::finalize();
  return "set Source = file\nset File = " + file.string() + "\n";
}

void expect_same_mesh(unsigned dim, const std::string &settings, const std::string &extension, bool has_names,
                      bool is_binary = false) {
  SCOPED_TRACE(fmt::format("{} in {}D", extension, dim));
  const auto original = make_mesh(dim, settings),
             copy = make_mesh(dim, exported(settings, extension, is_binary));
  EXPECT_EQ(copy->n_global_cells(), original->n_global_cells());
  EXPECT_NEAR(copy->volume(), original->volume(), 1e-7);
  EXPECT_EQ(copy->coarse().warnings, std::vector<std::string>());
  const std::vector<std::string> &names = original->coarse().boundary_names;
  ASSERT_EQ(copy->coarse().boundary_names.size(), names.size());
  std::vector<double> areas, copied_areas;
  for (std::size_t i = 0; i < names.size(); ++i) {
    areas.push_back(boundary_area(*original, names[i]));
    copied_areas.push_back(boundary_area(*copy, has_names ? names[i] : copy->coarse().boundary_names[i]));
  }
  if (!has_names) {
    std::ranges::sort(areas);
    std::ranges::sort(copied_areas);
  }
  for (std::size_t i = 0; i < names.size(); ++i)
    EXPECT_NEAR(copied_areas[i], areas[i], 1e-7);
}

TEST(FileFormats, GmshsExportsKeepTheirShapeAndBoundaries) {
  for (const char *extension : {".inp", ".unv", ".vtk", ".bdf", ".mesh", ".msh1"}) {
    const bool has_names = extension == std::string(".inp") || extension == std::string(".unv");
    expect_same_mesh(2, gmsh_sector(2, 1, 60, 0.5, Elements::mixed), extension, has_names);
    expect_same_mesh(3, gmsh_shell(1, 1), extension, has_names);
  }
}

TEST(FileFormats, QuadraticElementsStayCurved) {
  for (const std::string extension : {".inp", ".vtk"})
    for (const bool is_incomplete : {false, true}) {
      const MshFormat format{.incomplete = is_incomplete};
      const bool is_abaqus = extension == ".inp";
      expect_same_mesh(2, gmsh_sector(2, 2, 60, 0.7, Elements::mixed, format), extension, is_abaqus);
      expect_same_mesh(3, gmsh_shell(2, 1, 1, format), extension, is_abaqus, !is_abaqus);
      if (is_incomplete || !is_abaqus) // which has no prism of 18 nodes
        expect_same_mesh(3, gmsh_sector(3, 2, 60, 1, Elements::triangles, format), extension, is_abaqus);
    }
}

// Each is the rectangle 2 by 1 in two cells. Where the format has boundaries, "7" is the side x = 2.
const std::vector<std::pair<const char *, const char *>> rectangle_files{
    {"cae.inp",
     "*Heading\n** a comment\n*Part, name=Duct\n*Node\n1, 0., 0.\n2, 1., 0.\n3, 2., 0.\n4, 0., 1.\n"
     "5, 1., 1.\n6, 2., 1.\n*Element, type=CPS4R\n1, 1, 2,\n5, 4\n2, 2, 3, 6, 5\n*End Part\n"
     "*Assembly, name=Assembly\n*Instance, name=Duct-1, part=Duct\n*End Instance\n"
     "*Elset, elset=_7_S2, internal,\ninstance=Duct-1, generate\n2, 2, 1\n"
     "*Surface, type=ELEMENT, name=7\n_7_S2, S2\n*End Assembly\n"},
    {"new.vtk", "# vtk DataFile Version 5.1\ntitle\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n"
                "0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\nCELLS 4 10\nOFFSETS vtktypeint64\n0 4 8 10\n"
                "CONNECTIVITY vtktypeint64\n0 1 4 3 1 2 4 5 2 5\nCELL_TYPES 3\n9 8 3\nCELL_DATA 3\n"
                "FIELD FieldData 1\nMaterialID 1 3 int\n0 0 7\n"},
    {"avs.inp", "# UCD\n6 3 0 0 0\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n"
                "1 0 quad 1 2 5 4\n2 0 quad 2 3 6 5\n3 7 line 3 6\n"},
    {"comsol.mphtxt",
     "# Created by COMSOL Multiphysics.\n0 1\n1\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh\n4\n2\n6\n0\n"
     "0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n2\n3 edg\n2\n1\n2 5\n1\n7\n"
     "4 quad\n4\n2\n0 1 3 4\n1 2 4 5\n2\n1\n1\n"},
    {"zone.dat",
     "TITLE = \"duct\"\nVARIABLES = \"X\", \"Y\"\nZONE I=3, J=2, F=POINT\n0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n"},
    {"blocks.p3d", "2\n2 2 1\n2 2 1\n0 1 0 1 0 0 1 1 0 0 0 0\n1 2 1 2 0 0 1 1 0 0 0 0\n"},
    {"libmesh.xda", "DEAL 003:003\n2\n6\n8\n0\n65536\n1\n5\n2\nId\nTitle\n0 1 4 3\n1 2 5 4\n"
                    "0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\n"},
    {"emc2.dbmesh",
     "MeshVersionFormatted 0\nDimension\n2\n# END\nVertices\n6\n0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n"
     "2 1 0\nEdges\n0\nCrackedEdges\n0\nQuadrilaterals\n2\n1 2 5 4 0\n2 3 6 5 0\nEnd\n"}};

TEST(FileFormats, WrittenFilesLoadAlsoWithWindowsLineEnds) {
  for (std::size_t i = 0; i < rectangle_files.size(); ++i) {
    const auto &[name, plain] = rectangle_files[i];
    std::string windows = "\xEF\xBB\xBF";
    for (const char c : std::string_view(plain))
      windows += c == '\n' ? std::string("\r\n") : std::string(1, c);
    for (const std::string &text : {std::string(plain), windows}) {
      SCOPED_TRACE(name);
      std::unique_ptr<internal::Mesh> mesh;
      EXPECT_NO_THROW(mesh = make_mesh(2, settings_for_text(text, name)));
      if (!mesh)
        continue;
      EXPECT_NEAR(mesh->volume(), 2, 1e-14);
      EXPECT_EQ(mesh->coarse().vertices.size(), 6);
      EXPECT_NEAR(boundary_area(*mesh, "7"), i < 4 ? 1 : 0, 1e-14);
    }
  }
}

TEST(FileFormats, AFileCutShortIsRefusedOrWholeOrWarnedOf) {
  std::vector<std::pair<std::string, std::string>> files(rectangle_files.begin(), rectangle_files.end());
  for (const std::string extension : {".unv", ".bdf", ".mesh", ".msh1", ".inp"}) {
    exported(gmsh_rectangle(Elements::quadrilaterals, 1, 2), extension);
    files.emplace_back(
        "cut" + extension,
        (std::ostringstream() << std::ifstream(temporary_mesh_path("exported" + extension)).rdbuf()).str());
  }
  ::testing::internal::CaptureStderr();
  for (const auto &[name, text] : files)
    for (const double share : {0.3, 0.6, 0.8, 0.9}) {
      try {
        const auto size = static_cast<std::size_t>(share * static_cast<double>(text.size()));
        const auto mesh = make_mesh(2, settings_for_text(text.substr(0, size), name));
        EXPECT_TRUE(std::abs(mesh->volume() - 2) < 1e-12 || !mesh->coarse().warnings.empty())
            << name << share;
      } catch (const InputError &error) {
        EXPECT_EQ(std::string_view(error.what()).find('\n'), std::string_view::npos) << error.what();
      }
    }
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
}

TEST(ParallelFileFormats, WhatCannotBeReadIsNamed) {
  const auto changed = [](std::size_t file, const std::string &old, const std::string &replacement) {
    std::string text = rectangle_files[file].second;
    return settings_for_text(text.replace(text.find(old), old.size(), replacement),
                             rectangle_files[file].first);
  };
  expect_refused(2, changed(0, "CPS4R", "SPRINGA"), "cae.inp:11: Elements of the type 'SPRINGA'");
  expect_refused(2, changed(0, "*End Instance", "1., 0., 0.\n*End Instance"), "A moved or turned instance");
  expect_refused(2, changed(0, "*Heading", "*Include, input=more.inp"), "'*Include'");
  expect_refused(2, changed(0, "3, 6, 5", "3, 66, 5"), "node 66");
  expect_refused(2, changed(0, "_7_S2, S2", "_7_S2, S5"), "no side");
  expect_refused(2, changed(1, "9 8 3", "9 42 3"), "polyhedra");
  expect_refused(2, changed(1, "POINTS 6", "POINTS 6000000000"), "cut short");
  expect_refused(2, changed(1, "UNSTRUCTURED_GRID", "POLYDATA"), "ParaView");
  expect_refused(2, changed(2, "2 3 6 5", "2 3 66 5"), "AVS UCD");
  expect_refused(2, changed(6, "1 2 5 4", "1 2 2000000000 4"), "XDA");
  expect_refused(3, changed(4, "duct", "box"), "only in 2D");
  expect_refused(3, exported(gmsh_shell(2, 1), ".mesh"), "more nodes than");
  expect_refused(3, settings_for_text("MeshVersionFormatted 2\nPyramids\n0\nEnd\n"), "'Pyramids'");
}

TEST(FileFormats, NoExtensionMakesGmshRunAScript) {
  const std::filesystem::path marker = temporary_mesh_path("format marker");
  const std::string script = fmt::format("Printf(\"ran\") > \"{}\";\n", marker.string());
  for (const char *extension : {".unv", ".bdf", ".mesh", ".p3d", ".dat", ".inp", ".vtk", ".msh"})
    for (const std::string &text :
         {script + "-1\n-1\n", script + "ENDDATA\nEnd\n", "\n $NOD\n" + script + "$ENDELM\n"})
      expect_refused(2, settings_for_text(text, std::string("script") + extension), "");
  EXPECT_FALSE(std::filesystem::exists(marker));
}

/// The unit cube in 3 by 3 by 3 blocks, distorted within. Each is a hexahedron (h), two prisms (w)
/// or six pyramids (p).
std::string hybrid_cube(const std::string &blocks) {
  std::string nodes, elements;
  unsigned n_elements = 0;
  const auto node = [](unsigned i, unsigned j, unsigned k) { return 1 + i + 7 * (j + 7 * k); };
  for (unsigned n = 0; n < 343; ++n) {
    const unsigned i = n % 7, j = n / 7 % 7, k = n / 49;
    const double x = i / 6., y = j / 6., z = k / 6., bend = 4 * x * (1 - x) * y * (1 - y) * z * (1 - z);
    nodes += fmt::format("{} {} {} {}\n", n + 1, x + bend * std::sin(7 * n), y + bend * std::cos(5 * n),
                         z - bend * std::sin(3 * n));
  }
  const auto add = [&](int type, int group, const std::string &corners, unsigned block) {
    elements += fmt::format("{} {} 2 {} 1", ++n_elements, type, group);
    const unsigned i = 2 * (block % 3), j = 2 * (block / 3 % 3), k = 2 * (block / 9);
    for (const char corner : corners) {
      const unsigned c = corner - '0';
      elements +=
          fmt::format(" {}", c == 8 ? node(i + 1, j + 1, k + 1)
                                    : node(i + 2 * ((c ^ (c >> 1U)) & 1U), j + (c & 2U), k + (c & 4U) / 2));
    }
    elements += '\n';
  };
  for (unsigned block = 0; block < 27; ++block) {
    if (block % 3 == 0)
      add(3, 5, "0374", block);
    if (blocks[block] == 'h')
      add(5, 1, "01234567", block);
    for (const char *corners : {"012456", "023467"})
      if (blocks[block] == 'w')
        add(6, 1, corners, block);
    for (const char *corners : {"01238", "45678", "01548", "32678", "03748", "12658"})
      if (blocks[block] == 'p')
        add(7, 1, corners, block);
  }
  return settings_for_text(fmt::format(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n343\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
      nodes, n_elements, elements));
}

TEST(ParallelPyramids, HybridMeshesConformAndKeepTheirBoundaries) {
  // With one block of pyramids in the middle, only the six hexahedra next to it are cut.
  EXPECT_EQ(make_mesh(3, hybrid_cube("hhhhhhhhhhhhhphhhhhhhhhhhhh"))->n_global_cells(),
            20 * 8 + 6 * 12 + 6 * 8);
  for (const char *blocks :
       {"hhhhhhhhhhhhhphhhhhhhhhhhhh", "phhhhhhhhhhhhphhhhhhhhhhhhp", "phphhphhwhphhhhphwhhphphhhw"}) {
    const auto mesh = make_mesh(3, hybrid_cube(blocks));
    expect_faces_match(*mesh);
    EXPECT_NEAR(mesh->volume(), 1, 1e-13) << blocks;
    EXPECT_NEAR(boundary_area(*mesh, "5"), 1, 1e-13) << blocks;
    EXPECT_NEAR(boundary_area(*mesh, "unnamed"), 5, 1e-13)
        << blocks; // a face that did not conform would count
  }
}

TEST(Pyramids, ACurvedHybridMeshConvergesWithItsOrder) {
  const auto error = [](int order, bool is_incomplete = false) {
    const auto bend_into_sector = [&] {
      gmsh::option::setNumber("Mesh.SecondOrderIncomplete", is_incomplete ? 1 : 0);
      gmsh::model::mesh::setOrder(order);
      std::vector<std::size_t> tags;
      std::vector<double> x, unused;
      gmsh::model::mesh::getNodes(tags, x, unused);
      for (std::size_t i = 0; i < tags.size(); ++i) {
        const double radius = 1 + x[3 * i], angle = x[3 * i + 1];
        gmsh::model::mesh::setNode(tags[i],
                                   {radius * std::cos(angle), radius * std::sin(angle), x[3 * i + 2]}, {});
      }
    };
    const auto mesh =
        make_mesh(3, exported(hybrid_cube("phhhhhhhhhhhhphhhhhhhhhhhhp"), ".msh", true, bend_into_sector));
    expect_faces_match(*mesh);
    return std::abs(mesh->volume() - 1.5);
  };
  // Arcs of a third of a radian miss the area by 2 % at order 1, and by their angle to the power 2 p at order
  // p.
  EXPECT_GT(error(1), 1e-2);
  EXPECT_LT(error(2), 1e-4);
  EXPECT_LT(error(2, true), 1e-4);
  EXPECT_LT(error(4), 1e-7);
}

} // namespace
} // namespace khamsin::testing
