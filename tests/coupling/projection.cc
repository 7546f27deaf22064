#include "projection_case.h"

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/geometry/point_location.h>

#include <gtest/gtest.h>

#include <numbers>

namespace khamsin::internal {
namespace {

using Profile = std::function<double(double s_squared)>;

Profile polynomial_profile(unsigned dim, double alpha) {
  const double peak =
      std::tgamma(alpha + 1 + 0.5 * dim) / (std::pow(std::numbers::pi, 0.5 * dim) * std::tgamma(alpha + 1));
  return [=](double s_squared) { return peak * std::pow(1 - s_squared, alpha); };
}

struct Ellipsoid {
  Vector3 centre;
  Matrix3 inverse_axes;
};

// The strengths per unit volume at a point, from every image of every parcel of the mesh.
Amounts source_at(const ProjectionCase &c, const Vector3 &x, const std::vector<Ellipsoid> &kernels,
                  const std::vector<Isometry> &images, const Profile &profile) {
  Amounts sum{};
  for (const Isometry &image : images) {
    const Vector3 place = inverse(image)(x);
    for (std::size_t p = 0; p < c.parcels.size(); ++p) {
      const Vector3 s = kernels[p].inverse_axes * (place - kernels[p].centre);
      if (dot(s, s) >= 1)
        continue;
      Amounts strengths = c.strengths(p);
      const Vector3 turned =
          image.linear * Vector3{strengths[0], strengths[1], c.dim == 3 ? strengths[2] : 0};
      std::copy_n(turned.entries, c.dim, strengths.begin());
      for (unsigned i = 0; i < c.dim + 2; ++i)
        sum[i] += strengths[i] * profile(dot(s, s)) * determinant(kernels[p].inverse_axes);
    }
  }
  return sum;
}

double distance_from_brute_force(const ProjectionInput &input, std::size_t per_cell,
                                 const std::vector<Isometry> &images, const Profile &profile,
                                 unsigned n = 7) {
  ProjectionCase c(input, Communicator(MPI_COMM_SELF));
  c.add_random(per_cell);
  c.project();
  EXPECT_EQ(has_hanging_faces(*c.mesh), input.levels > 0);
  std::vector<Ellipsoid> kernels;
  for (std::size_t p = 0; p < c.parcels.size(); ++p) {
    Matrix3 axes = c.projector.kernel_axes(c.parcels.cell(p), c.parcels.get(columns::reference, p));
    axes[2][2] += c.dim == 2 ? 1 : 0;
    const Vector3 drift = c.projector.kernel_drift(c.parcels.cell(p), c.parcels.get(columns::reference, p));
    kernels.push_back({c.parcels.get(columns::position, p) + drift, inverse(axes)});
  }
  const Quadrature rule = gauss(n);
  const Table test = transpose(lagrange_values(c.space.rule().points, rule.points));
  NodalField moments(c.space, c.dim + 2);
  for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell) {
    std::array<std::vector<double>, 5> values;
    for (unsigned q = 0; q < power(n, c.dim); ++q) {
      Vector3 reference{};
      double weight = 1;
      for (unsigned axis = 0, rest = q; axis < c.dim; ++axis, rest /= n) {
        reference[axis] = rule.points[rest % n];
        weight *= rule.weights[rest % n];
      }
      const auto [x, jacobian] = c.mesh->geometry(cell).map(reference);
      const Amounts source = source_at(c, x, kernels, images, profile);
      for (unsigned i = 0; i < c.dim + 2; ++i)
        values[i].push_back(weight * determinant(jacobian) * source[i]);
    }
    for (unsigned i = 0; i < c.dim + 2; ++i) {
      unsigned node = 0;
      for (const double moment : apply_along_all(test, c.dim, values[i]))
        moments(cell, node++, i) = moment;
    }
  }
  return c.distance_from([&](CellIndex cell, unsigned node, unsigned i) {
    return moments(cell, node, i) / c.space.node_volume(cell, node);
  });
}

std::vector<Isometry> unit_translations(unsigned dim) {
  std::vector<Isometry> images;
  for (unsigned i = 0; i < power(3, dim); ++i) {
    images.emplace_back();
    for (unsigned axis = 0, rest = i; axis < dim; ++axis, rest /= 3)
      images.back().shift[axis] = rest % 3 - 1.;
  }
  return images;
}

Isometry turn_about_z(double angle) {
  return {{{{std::cos(angle), -std::sin(angle), 0}, {std::sin(angle), std::cos(angle), 0}, {0, 0, 1}}}, {}};
}

TEST(ProjectionAgainstBruteForce, OnShearedAndCurvedCells) {
  const std::vector<Isometry> itself(1);
  const std::vector<ProjectionInput> inputs{
      {2, "set Cells = 4, 3\nset Depth = 0.2\nset Mapping = x + 0.4 * y, y - 0.2 * x\n", unrescaled},
      {2, "set Cells = 4, 3\nset Mapping = x + 0.1 * sin(3 * y), y + 0.2 * x * x\n", unrescaled, {}, 7},
      {3, "set Cells = 3, 2, 2\nset Mapping = x + 0.3 * y, y - 0.2 * z, z + 0.1 * x\n", unrescaled},
      {3, "set Cells = 2, 3, 2\nset Perturbation = 0.15\n", unrescaled, {}, 1},
      {3, "set Cells = 2, 2, 3\nset Mapping = x + 0.1 * y * z^2, y + 0.1 * x^3, z\n", unrescaled, {}, 4}};
  for (const ProjectionInput &input : inputs)
    EXPECT_LT(distance_from_brute_force(input, 21, itself, polynomial_profile(input.dim, 4)), 1e-12)
        << input.mesh;
}

TEST(ProjectionAgainstBruteForce, WithOtherShapesAndRules) {
  const std::vector<Isometry> itself(1);
  const std::string high_order = unrescaled + "set Kernel exponent = 9\nset Quadrature order = 21\n";
  EXPECT_LT(distance_from_brute_force({2, "set Cells = 3, 3\nset Perturbation = 0.2\n", high_order}, 5,
                                      itself, polynomial_profile(2, 9), 11),
            1e-12);
  EXPECT_LT(distance_from_brute_force({3, "set Cells = 2, 2, 2\n", high_order}, 5, itself,
                                      polynomial_profile(3, 9), 11),
            1e-12);
  const Profile gaussian = [](double s_squared) {
    return std::exp(-s_squared / 0.18) / (0.18 * std::numbers::pi * (1 - std::exp(-1 / 0.18)));
  };
  EXPECT_LT(distance_from_brute_force({2, "set Cells = 3, 3\n", unrescaled + "set Kernel = gaussian\n"}, 30,
                                      itself, gaussian),
            1e-12);
}

TEST(ProjectionAgainstBruteForce, AcrossPeriodicFacesEdgesAndCorners) {
  EXPECT_LT(distance_from_brute_force({2, "set Cells = 3, 1\n" + periodic_in_plane, unrescaled}, 9,
                                      unit_translations(2), polynomial_profile(2, 4)),
            1e-12);
  EXPECT_LT(distance_from_brute_force({3, "set Cells = 1, 2, 3\n" + periodic_in_space, unrescaled}, 9,
                                      unit_translations(3), polynomial_profile(3, 4)),
            1e-12);
  EXPECT_LT(distance_from_brute_force({2, sector_of_one_radian, unrescaled}, 9,
                                      {Isometry{}, turn_about_z(1), turn_about_z(-1)},
                                      polynomial_profile(2, 4)),
            1e-11);
}

TEST(ProjectionAgainstBruteForce, InACornerOfThreeSymmetryPlanes) {
  std::vector<Isometry> images(8);
  for (unsigned i = 0; i < 8; ++i)
    for (unsigned axis = 0; axis < 3; ++axis)
      images[i].linear[axis][axis] = reference_vertex(3, i)[axis];
  const ProjectionInput input{
      3, "set Cells = 2, 2, 2\nset Perturbation = 0.15\n", unrescaled, {"left", "bottom", "back"}};
  EXPECT_LT(distance_from_brute_force(input, 9, images, polynomial_profile(3, 4)), 1e-12);
}

// Brute force knows no links, so this also shows that no kernel reaches past the cells that touch its own.
TEST(ProjectionAgainstBruteForce, AcrossLevels) {
  const std::vector<Isometry> itself(1);
  const std::string wide = unrescaled + "set Kernel scale factors = 1.6\n";
  const std::vector<ProjectionInput> inputs{
      {2, "set Cells = 4, 3\nset Mapping = x + 0.4 * y, y - 0.2 * x\n", unrescaled, {}, 3, 3},
      {2, "set Cells = 4, 3\n", wide, {}, 3, 3},
      {2, "set Cells = 4, 3\nset Mapping = x + 0.1 * sin(3 * y), y + 0.2 * x * x\n", unrescaled, {}, 3, 2},
      {3, "set Cells = 2, 2, 2\n", wide, {}, 2, 2},
      {3, "set Cells = 2, 2, 3\nset Mapping = x + 0.1 * y * z^2, y + 0.1 * x^3, z\n", unrescaled, {}, 3, 1}};
  for (const ProjectionInput &input : inputs)
    EXPECT_LT(
        distance_from_brute_force(input, input.dim == 2 ? 20 : 5, itself, polynomial_profile(input.dim, 4)),
        1e-12)
        << input.mesh;
}

TEST(ProjectionAgainstBruteForce, AcrossLevelsAtSeamsAndSymmetryPlanes) {
  const auto distance = [](const ProjectionInput &input, const std::vector<Isometry> &images) {
    return distance_from_brute_force(input, 3, images, polynomial_profile(input.dim, 4));
  };
  EXPECT_LT(
      distance({2, "set Cells = 4, 3\n" + periodic_in_plane, unrescaled, {}, 3, 2}, unit_translations(2)),
      1e-12);
  EXPECT_LT(
      distance({3, "set Cells = 2, 2, 2\n" + periodic_in_space, unrescaled, {}, 3, 1}, unit_translations(3)),
      1e-12);
  EXPECT_LT(distance({2, sector_of_one_radian, unrescaled, {}, 3, 2},
                     {Isometry{}, turn_about_z(1), turn_about_z(-1)}),
            1e-11);
  const Isometry in_x = Isometry::mirror({}, {1, 0, 0}), in_y = Isometry::mirror({}, {0, 1, 0});
  EXPECT_LT(
      distance({3, "set Cells = 2, 2, 2\nset Perturbation = 0.15\n", unrescaled, {"left", "bottom"}, 3, 1},
               {Isometry{}, in_x, in_y, in_x * in_y}),
      1e-12);
}

// The part holds the cells of the whole that lie in `part.mesh`; `images` make the whole of it.
double distance_from_whole(const ProjectionInput &part_input, const ProjectionInput &whole_input,
                           const std::vector<Isometry> &images) {
  ProjectionCase part(part_input, Communicator(MPI_COMM_SELF)),
      whole(whole_input, Communicator(MPI_COMM_SELF));
  part.add_random(4);
  part.project();
  const PointLocator locator(*whole.mesh);
  for (std::size_t p = 0; p < part.parcels.size(); ++p)
    for (const Isometry &image : images) {
      const Location place = locator.locate(image(part.parcels.get(columns::position, p))).value();
      const Amounts &a = part.strengths(p);
      const Vector3 turned = image.linear * Vector3{a[0], a[1], 0};
      whole.add(place.cell, place.reference, {turned[0], turned[1], a[2], a[3], 0});
    }
  whole.project();
  return part.distance_from([&](CellIndex cell, unsigned node, unsigned c) {
    return whole.density.values(locator.locate(part.mesh->geometry(cell).centre()).value().cell, node, c);
  });
}

TEST(ProjectionOnPartOfADomain, EqualsThatOnTheWhole) {
  const std::string coupling = exactly_rescaled + "set Diffusion length = 0.1\n";
  const std::string chevron = "set Mapping = x + 0.4 * abs(y), y\n";
  const std::vector<Isometry> halves{Isometry{}, Isometry::mirror({}, {0, 1, 0})};
  EXPECT_LT(distance_from_whole({2, "set Cells = 4, 3\n" + chevron, coupling, {"bottom"}},
                                {2, "set Cells = 4, 6\nset Lower corner = 0, -1\n" + chevron, coupling},
                                halves),
            1e-10);

  const auto rings = [](unsigned n_sectors) {
    return "set Lower corner = 1, 0\nset Upper corner = 2, " + std::to_string(n_sectors) +
           "\nset Cells = 3, " + std::to_string(4 * n_sectors) +
           "\nset Mapping = x * cos(y), x * sin(y)\nset Periodic = bottom : top\n";
  };
  EXPECT_LT(
      distance_from_whole({2, rings(1), coupling}, {2, rings(2), coupling}, {Isometry{}, turn_about_z(1)}),
      1e-10);
}

TEST(ProjectionParallel, AUniformCloudGivesAUniformSource) {
  const std::vector<std::string> all{"left", "right", "bottom", "top", "back", "front"};
  const std::vector<ProjectionInput> inputs{
      {2, "set Cells = 5, 1\n", "", all},
      {2, "set Cells = 3, 2\n" + periodic_in_plane},
      {3, "set Cells = 2, 2, 1\n" + periodic_in_space},
      {3, "set Cells = 2, 2, 2\nset Periodic = left : right\n", "", all}};
  for (const ProjectionInput &input : inputs) {
    constexpr unsigned n = 14;
    ProjectionCase c(input);
    const auto n_parcels = static_cast<double>(power(n, c.dim) * c.mesh->n_global_cells());
    for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
      for (unsigned i = 0; i < power(n, c.dim); ++i) {
        Vector3 reference{};
        for (unsigned axis = 0, rest = i; axis < c.dim; ++axis, rest /= n)
          reference[axis] = -1 + (2. * (rest % n) + 1) / n;
        Amounts strengths{};
        strengths[c.dim] = 1 / n_parcels;
        c.add(cell, reference, strengths);
      }
    c.project();
    EXPECT_LT(c.distance_from([&](CellIndex, unsigned, unsigned i) { return i == c.dim ? 1. : 0.; }), 1e-3)
        << input.mesh;
    EXPECT_EQ(c.projector.counts().not_rescaled, c.mesh->n_global_cells());
  }
}

TEST(ProjectionParallel, AgreesWithOneRank) {
  const std::vector<ProjectionInput> inputs{
      {2, "set Cells = 2, 1\n" + periodic_in_plane},
      {2, "set Cells = 7, 5\nset Grading = 3, 1\n", "", {"bottom", "left"}},
      {2, sector_of_one_radian, "set Diffusion length = 0.2\n"},
      {2,
       "set Cells = 5, 5\nset Perturbation = 0.3\n",
       "set Kernel = gaussian\n" + exactly_rescaled,
       {"top"}},
      {3, "set Cells = 3, 3, 3\nset Perturbation = 0.2\nset Periodic = back : front\n", "", {"left", "top"}}};
  for (const ProjectionInput &input : inputs) {
    ProjectionCase shared(input), alone(input, Communicator(MPI_COMM_SELF));
    for (ProjectionCase *c : {&shared, &alone}) {
      for (CellIndex cell = 0; cell < c->mesh->n_owned_cells(); ++cell) // some ranks start with no parcels
        if (c->mesh->id(cell) == 0)
          c->add(cell, {0.9, 0.8, 0}, {1, 2, 3, 4, 5});
      c->project(c->dim + 1);
    }
    EXPECT_LT(shared.distance_from(alone), 1e-12) << input.mesh;
    EXPECT_EQ(shared.received(shared.dim + 1), 0);
    for (ProjectionCase *c : {&shared, &alone}) {
      c->add_random(11);
      c->project();
    }
    EXPECT_LT(shared.distance_from(alone), 1e-12) << input.mesh;
    EXPECT_EQ(shared.projector.counts().polynomial, alone.projector.counts().polynomial);
    EXPECT_EQ(shared.projector.counts().exact, alone.projector.counts().exact);
  }
}

// Across the periodic faces of so many cells, and at rank borders, a host's kernels are made more than once.
TEST(ProjectionParallel, CountsEachParcelOnceOnALargeMesh) {
  ProjectionCase c(
      {2, "set Refinements = 6\n" + periodic_in_plane, exactly_rescaled + "set Kernel = adaptive\n", {}, 1});
  c.add_random(1, 1e-6); // points
  c.add_random(2, 1e-2);
  c.project();
  for (unsigned i = 0; i < 4; ++i)
    EXPECT_NEAR(c.received(i) / c.given(i), 1, 1e-13);
}

TEST(ProjectionOfPoints, KeepsEveryMomentOfTheBasis) {
  for (const unsigned degree : {1, 3, 7})
    for (const unsigned dim : {2, 3}) {
      ProjectionCase c({dim, "set Refinements = 1\nset Depth = 3\n", "set Kernel = delta\n", {}, degree});
      c.add_random(3);
      c.project();
      const auto weight = [&](const Vector3 &x) {
        return std::pow((1 + x[0]) * (2 - x[1]) * (1 + x[2]), degree);
      };
      for (unsigned i = 0; i < dim + 2; ++i) {
        double expected = 0;
        for (std::size_t p = 0; p < c.parcels.size(); ++p)
          expected += c.strengths(p)[i] * weight(c.parcels.get(columns::position, p));
        EXPECT_NEAR(c.moment(i, weight) / expected, 1, 1e-13);
      }
    }
}

double distance_between_kernels(unsigned dim, const std::string &first, const std::string &second,
                                double diameter) {
  const std::string mesh = dim == 2 ? "set Cells = 2, 5\n" : "set Cells = 2, 2, 5\n";
  ProjectionCase a({dim, mesh, first}), b({dim, mesh, second});
  for (ProjectionCase *c : {&a, &b}) {
    c->add_random(3, diameter);
    c->project();
  }
  return a.distance_from(b);
}

TEST(ProjectionOfPoints, IsChosenBelowATenthOfTheShortestSemiAxis) {
  const std::string adaptive = "set Kernel = adaptive\n", delta = "set Kernel = delta\n";
  for (const unsigned dim : {2, 3}) {
    EXPECT_LT(distance_between_kernels(dim, adaptive, delta, 0.0199), 1e-14);
    EXPECT_LT(distance_between_kernels(dim, adaptive, "", 0.0201), 1e-14);
    EXPECT_GT(distance_between_kernels(dim, adaptive, delta, 0.0201), 0.1);
  }
}

TEST(ProjectionOfPoints, TakesOverFromAKernelThatMeetsNoGaussPoint) {
  const std::string tiny = "set Kernel scale factors = 0.01\nset Quadrature order = 2\n";
  for (const std::string &rescaling : {exactly_rescaled, std::string()})
    EXPECT_LT(distance_between_kernels(3, tiny + rescaling, "set Kernel = delta\n", 1), 1e-14);
}

TEST(ProjectionField, IsActiveOnlyNearParcels) {
  ProjectionCase c({2, "set Refinements = 5\n"});
  c.add(500, {0.5, 0.5, 0}, {1, 1, 1, 1, 1});
  c.project();
  EXPECT_LE(std::count(c.density.is_active.begin(), c.density.is_active.end(), 1), 4);
  EXPECT_NEAR(c.received(0), 1, 2e-3);
  c.parcels.remove(0);
  c.project();
  EXPECT_EQ(std::count(c.density.is_active.begin(), c.density.is_active.end(), 1), 0);
  EXPECT_EQ(c.density.values(500, 15, 0), 0);
}

TEST(ProjectionSettings, RefuseTheWrongNumberOfScaleFactors) {
  EXPECT_THROW(ProjectionCase({3, "", "set Kernel scale factors = 1, 2\n"}), InputError);
}

} // namespace
} // namespace khamsin::internal
