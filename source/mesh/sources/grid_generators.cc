#include <khamsin/internal/mesh/sources/grid_generators.h>

#include <deal.II/grid/grid_generator.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {
namespace {

namespace generators = dealii::GridGenerator;
using Arguments = const GeneratorArguments &;

template <int dim>
dealii::Point<dim> as_dealii_point(const std::vector<double> &numbers) {
  dealii::Point<dim> point;
  for (unsigned axis = 0; axis < dim; ++axis)
    point[axis] = numbers[axis];
  return point;
}

/// The only default is the origin.
template <int dim>
dealii::Point<dim> point_argument(Arguments a, unsigned i) {
  return a.is_default(i) ? dealii::Point<dim>() : as_dealii_point<dim>(a.numbers(i, dim));
}

template <int dim>
std::vector<dealii::Point<dim>> points_argument(Arguments a, unsigned i, unsigned count) {
  std::vector<dealii::Point<dim>> points;
  for (const std::vector<double> &row : a.rows(i, count, dim))
    points.push_back(as_dealii_point<dim>(row));
  return points;
}

template <int dim>
void generate_subdivided_rectangle(dealii::Triangulation<dim> &t, Arguments a) {
  const dealii::Point<dim> first = point_argument<dim>(a, 1), second = point_argument<dim>(a, 2);
  if (!a.has_rows(0))
    return generators::subdivided_hyper_rectangle(t, a.counts(0, dim), first, second, a.flag(3));
  const std::vector<std::vector<double>> steps = a.rows(0, dim, 0);
  for (unsigned axis = 0; axis < dim; ++axis) {
    const double width = std::abs(second[axis] - first[axis]);
    a.require(std::ranges::min(steps[axis]) > 0 &&
                  std::abs(std::accumulate(steps[axis].begin(), steps[axis].end(), -width)) <= 1e-12 * width,
              0, "positive steps that add up to the distance from p1 to p2");
  }
  generators::subdivided_hyper_rectangle(t, steps, first, second, a.flag(3));
}

template <int dim>
void generate_parallelepiped(dealii::Triangulation<dim> &t, const std::vector<unsigned> &subdivisions,
                             const std::vector<dealii::Point<dim>> &corners, bool colorize) {
  std::array<dealii::Tensor<1, dim>, dim> edges;
  std::ranges::copy(corners, edges.begin());
  generators::subdivided_parallelepiped<dim, dim>(t, dealii::Point<dim>(), edges, subdivisions, colorize);
}

template <int dim>
void generate_subdivided_l(dealii::Triangulation<dim> &t, Arguments a) {
  const std::vector<unsigned> repetitions = a.counts(0, dim, 2), counts = a.counts(3, dim, -1'000'000);
  const std::vector<int> removed(counts.begin(), counts.end());
  for (unsigned axis = 0; axis < dim; ++axis)
    a.require(std::abs(removed[axis]) <= static_cast<int>(repetitions[axis]), 3, "within 'repetitions'");
  generators::subdivided_hyper_L(t, repetitions, point_argument<dim>(a, 1), point_argument<dim>(a, 2),
                                 removed);
}

template <int dim>
std::vector<NamedGenerator<dim>> straight_generators() {
  using T = dealii::Triangulation<dim> &;
  using namespace generators;
  constexpr auto point = point_argument<dim>;
  constexpr auto points = points_argument<dim>;
  return {
      {"hyper_cube", "left = 0 : right = 1 : colorize = false",
       [](T t, Arguments a) { hyper_cube(t, a.number(0), a.above(1, 0), a.flag(2)); }},
      {"subdivided_hyper_cube", "repetitions : left = 0 : right = 1 : colorize = false",
       [](T t, Arguments a) { subdivided_hyper_cube(t, a.count(0), a.number(1), a.above(2, 1), a.flag(3)); }},
      {"hyper_rectangle", "p1 : p2 : colorize = false",
       [](T t, Arguments a) { hyper_rectangle(t, point(a, 0), point(a, 1), a.flag(2)); }},
      {"subdivided_hyper_rectangle", "repetitions or step sizes : p1 : p2 : colorize = false",
       generate_subdivided_rectangle<dim>},
      {"subdivided_hyper_cube_with_simplices", "repetitions : p1 = 0 : p2 = 1",
       [](T t, Arguments a) {
         subdivided_hyper_cube_with_simplices(t, a.count(0), a.number(1), a.above(2, 1));
       }},
      {"subdivided_hyper_rectangle_with_simplices", "repetitions : p1 : p2",
       [](T t, Arguments a) {
         subdivided_hyper_rectangle_with_simplices(t, a.counts(0, dim), point(a, 1), point(a, 2));
       }},
      {"simplex", "vertices", [](T t, Arguments a) { simplex(t, points(a, 0, dim + 1)); }},
      {"general_cell", "vertices : colorize = false",
       [](T t, Arguments a) { general_cell(t, points(a, 0, 1U << dim), a.flag(1)); }},
      {"parallelepiped", "corners : colorize = false",
       [](T t, Arguments a) {
         generate_parallelepiped(t, std::vector(dim, 1U), points(a, 0, dim), a.flag(1));
       }},
      {"subdivided_parallelepiped", "n_subdivisions : corners : colorize = false",
       [](T t, Arguments a) {
         const bool is_one = a.text(0).find(',') == std::string::npos;
         generate_parallelepiped(t, is_one ? std::vector(dim, a.count(0)) : a.counts(0, dim),
                                 points(a, 1, dim), a.flag(2));
       }},
      {"cheese", "holes", [](T t, Arguments a) { cheese(t, a.counts(0, dim)); }},
      {"enclosed_hyper_cube", "left = 0 : right = 1 : thickness = 1 : colorize = false",
       [](T t, Arguments a) {
         enclosed_hyper_cube(t, a.number(0), a.above(1, 0), a.positive(2), a.flag(3));
       }},
      {"hyper_cross", "sizes : colorize_cells = false",
       [](T t, Arguments a) { hyper_cross(t, a.counts(0, 2 * dim, 0), a.flag(1)); }},
      {"hyper_L", "left = -1 : right = 1 : colorize = false",
       [](T t, Arguments a) { hyper_L(t, a.number(0), a.above(1, 0), a.flag(2)); }},
      {"subdivided_hyper_L", "repetitions : bottom_left : top_right : n_cells_to_remove",
       generate_subdivided_l<dim>},
      {"hyper_cube_slit", "left = 0 : right = 1 : colorize = false",
       [](T t, Arguments a) { hyper_cube_slit(t, a.number(0), a.above(1, 0), a.flag(2)); }}};
}

/// In 3D only a few numbers of cells are built.
template <int dim>
unsigned shell_cells(Arguments a, unsigned i, const std::vector<unsigned> &in_3d, const char *demand) {
  const unsigned count = a.count(i, 0);
  a.require(dim == 3 ? std::ranges::count(in_3d, count) > 0 : count == 0 || count >= 3, i,
            dim == 3 ? demand : "0, or 3 or more");
  return count;
}

template <int dim>
unsigned whole_shell_cells(Arguments a, unsigned i) {
  return shell_cells<dim>(a, i, {0, 6, 12, 24, 48, 96, 192, 384, 768, 1536, 3072, 6144},
                          "0, or 6 times a power of 2");
}

template <int dim>
void generate_eccentric_shell(dealii::Triangulation<dim> &t, Arguments a) {
  const dealii::Point<dim> inner = point_argument<dim>(a, 0), outer = point_argument<dim>(a, 1);
  a.require(a.above(3, 2) - a.positive(2) > inner.distance(outer), 3,
            "large enough to enclose the inner sphere");
  generators::eccentric_hyper_shell(t, inner, outer, a.number(2), a.number(3), whole_shell_cells<dim>(a, 4));
}

template <int dim>
std::vector<NamedGenerator<dim>> curved_generators() {
  using T = dealii::Triangulation<dim> &;
  using namespace generators;
  constexpr auto point = point_argument<dim>;
  constexpr const char *ball = "center = origin : radius = 1";
  constexpr const char *shell = "center : inner_radius : outer_radius : n_cells = 0 : colorize = false";
  return {
      {"hyper_ball", "center = origin : radius = 1 : attach_spherical_manifold_on_boundary_cells = false",
       [](T t, Arguments a) { hyper_ball(t, point(a, 0), a.positive(1), a.flag(2)); }},
      {"hyper_ball_balanced", ball,
       [](T t, Arguments a) { hyper_ball_balanced(t, point(a, 0), a.positive(1)); }},
      {"half_hyper_ball", ball, [](T t, Arguments a) { half_hyper_ball(t, point(a, 0), a.positive(1)); }},
      {"quarter_hyper_ball", ball,
       [](T t, Arguments a) { quarter_hyper_ball(t, point(a, 0), a.positive(1)); }},
      {"hyper_shell", shell,
       [](T t, Arguments a) {
         hyper_shell(t, point(a, 0), a.positive(1), a.above(2, 1), whole_shell_cells<dim>(a, 3), a.flag(4));
       }},
      {"half_hyper_shell", shell,
       [](T t, Arguments a) {
         half_hyper_shell(t, point(a, 0), a.positive(1), a.above(2, 1),
                          shell_cells<dim>(a, 3, {0, 5}, "0 or 5"), a.flag(4));
       }},
      {"quarter_hyper_shell", shell,
       [](T t, Arguments a) {
         const unsigned n_cells = dim == 2 ? a.count(3, 0) : shell_cells<dim>(a, 3, {0, 3}, "0 or 3");
         quarter_hyper_shell(t, point(a, 0), a.positive(1), a.above(2, 1), n_cells, a.flag(4));
       }},
      {"eccentric_hyper_shell", "inner_center : outer_center : inner_radius : outer_radius : n_cells",
       generate_eccentric_shell<dim>},
      {"concentric_hyper_shells",
       "center : inner_radius = 0.125 : outer_radius = 0.25 : n_shells = 1 : skewness = 0.1 : "
       "n_cells_per_shell = 0 : colorize = false",
       [](T t, Arguments a) {
         concentric_hyper_shells(t, point(a, 0), a.positive(1), a.above(2, 1), a.count(3), a.at_least_zero(4),
                                 whole_shell_cells<dim>(a, 5), a.flag(6));
       }},
      {"cylinder", "radius = 1 : half_length = 1",
       [](T t, Arguments a) { cylinder(t, a.positive(0), a.positive(1)); }},
      {"truncated_cone", "radius_0 = 1 : radius_1 = 0.5 : half_length = 1",
       [](T t, Arguments a) { truncated_cone(t, a.positive(0), a.positive(1), a.positive(2)); }},
      {"hyper_cube_with_cylindrical_hole",
       "inner_radius = 0.25 : outer_radius = 0.5 : L = 0.5 : repetitions = 1 : colorize = false",
       [](T t, Arguments a) {
         hyper_cube_with_cylindrical_hole(t, a.positive(0), a.above(1, 0), a.positive(2), a.count(3),
                                          a.flag(4));
       }},
      {"plate_with_a_hole",
       "inner_radius = 0.4 : outer_radius = 1 : pad_bottom = 2 : pad_top = 2 : pad_left = 1 : pad_right = 1 "
       ": center = origin : "
       "polar_manifold_id = 0 : tfi_manifold_id = 1 : L = 1 : n_slices = 2 : colorize = false",
       [](T t, Arguments a) {
         a.require(a.count(8, 0) != a.count(7, 0), 8, "another id than 'polar_manifold_id'");
         plate_with_a_hole(t, a.positive(0), a.above(1, 0), a.at_least_zero(2), a.at_least_zero(3),
                           a.at_least_zero(4), a.at_least_zero(5), point(a, 6), a.count(7, 0), a.count(8, 0),
                           a.positive(9), a.count(10, dim - 1), a.flag(11));
       }},
      {"channel_with_cylinder", "shell_region_width = 0.03 : n_shells = 2 : skewness = 2 : colorize = false",
       [](T t, Arguments a) {
         a.require(a.at_least_zero(0) < 0.05, 0, "below 0.05");
         channel_with_cylinder(t, a.number(0), a.count(1, 0), a.at_least_zero(2), a.flag(3));
       }}};
}

void generate_airfoil(dealii::Triangulation<2> &t, Arguments a) {
  generators::Airfoil::AdditionalData data;
  data.airfoil_type = a.text(0);
  a.require(a.text(0) == "NACA" || a.text(0) == "Joukowski", 0, "NACA or Joukowski");
  data.naca_id = a.text(1);
  a.require(a.text(1).size() == 4 && a.count(1) > 0, 1, "four digits");
  data.joukowski_center = as_dealii_point<2>(a.numbers(2, 2));
  data.airfoil_length = a.positive(3);
  data.height = a.positive(4);
  data.length_b2 = a.positive(5);
  data.incline_factor = a.at_least_zero(6);
  data.bias_factor = a.positive(7);
  data.refinements = a.count(8, 0);
  data.n_subdivision_x_0 = a.count(9);
  data.n_subdivision_x_1 = a.count(10);
  data.n_subdivision_x_2 = a.count(11);
  data.n_subdivision_y = a.count(12);
  data.airfoil_sampling_factor = a.count(13);
  generators::Airfoil::create_triangulation<2>(t, data);
}

void generate_pipe_junction(dealii::Triangulation<3> &t, Arguments a) {
  std::vector<std::pair<dealii::Point<3>, double>> ends;
  for (const unsigned i : {0, 1})
    for (const std::vector<double> &row : a.rows(i, i == 0 ? 3 : 1, 4)) {
      a.require(row[3] > 0, i, "points with a positive radius after each");
      ends.emplace_back(as_dealii_point<3>(row), row[3]);
    }
  generators::pipe_junction<3, 3>(t, {ends.begin(), ends.begin() + 3}, ends[3], a.positive(2));
}

std::vector<NamedGenerator<2>> generators_of_one_dimension(const dealii::Triangulation<2> *) {
  return {{"parallelogram", "corners : colorize = false",
           [](dealii::Triangulation<2> &t, Arguments a) {
             generate_parallelepiped(t, {1, 1}, points_argument<2>(a, 0, 2), a.flag(1));
           }},
          {"airfoil",
           "airfoil_type = NACA : naca_id = 2412 : joukowski_center = -0.1, 0.14 : airfoil_length = 1 : "
           "height = 30 : length_b2 = 15 : "
           "incline_factor = 0.35 : bias_factor = 2.5 : refinements = 2 : n_subdivision_x_0 = 3 : "
           "n_subdivision_x_1 = 2 : "
           "n_subdivision_x_2 = 5 : n_subdivision_y = 3 : airfoil_sampling_factor = 2",
           generate_airfoil}};
}

std::vector<NamedGenerator<3>> generators_of_one_dimension(const dealii::Triangulation<3> *) {
  using T = dealii::Triangulation<3> &;
  using namespace generators;
  return {{"subdivided_cylinder", "x_subdivisions : radius = 1 : half_length = 1",
           [](T t, Arguments a) { subdivided_cylinder(t, a.count(0), a.positive(1), a.positive(2)); }},
          {"cylinder_shell", "length : inner_radius : outer_radius : n_radial_cells = 0 : n_axial_cells = 0",
           [](T t, Arguments a) {
             cylinder_shell(t, a.positive(0), a.positive(1), a.above(2, 1), shell_cells<2>(a, 3, {}, ""),
                            a.count(4, 0));
           }},
          {"torus", "R : r : n_cells_toroidal = 6 : phi = 6.283185307179586",
           [](T t, Arguments a) {
             constexpr double whole = 2 * dealii::numbers::PI; // deal.II closes the ring only at exactly this
             a.require(a.positive(3) < whole + 1e-4, 3, "2 pi at most");
             const bool is_closed = a.number(3) > whole - 1e-4;
             torus(t, a.above(0, 1), a.positive(1), a.count(2, is_closed ? 3 : 1),
                   is_closed ? whole : a.number(3));
           }},
          {"moebius", "n_cells : n_rotations : R : r",
           [](T t, Arguments a) { moebius(t, a.count(0, 5), a.count(1, 0), a.above(2, 3), a.positive(3)); }},
          {"pipe_junction", "openings : bifurcation : aspect_ratio = 0.5", generate_pipe_junction}};
}

} // namespace

template <int dim>
std::vector<NamedGenerator<dim>> grid_generators() {
  std::vector<NamedGenerator<dim>> all = straight_generators<dim>();
  std::ranges::copy(curved_generators<dim>(), std::back_inserter(all));
  std::ranges::copy(generators_of_one_dimension(static_cast<dealii::Triangulation<dim> *>(nullptr)),
                    std::back_inserter(all));
  return all;
}

template std::vector<NamedGenerator<2>> grid_generators();
template std::vector<NamedGenerator<3>> grid_generators();

} // namespace khamsin::internal
