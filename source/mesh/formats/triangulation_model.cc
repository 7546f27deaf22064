#include <khamsin/internal/mesh/formats/triangulation_model.h>

#include <khamsin/internal/mesh/formats/model_builder.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <sstream>

namespace khamsin::internal {

template <int dim>
GmshModel model_of_triangulation(const dealii::Triangulation<dim> &triangulation, const Origin &origin) {
  if (triangulation.has_hanging_nodes())
    origin.fail("The mesh has hanging nodes. Save it before its local refinement, and use Mesh/Adaptation.");
  ModelBuilder builder(origin);
  for (unsigned v = 0; v < triangulation.n_vertices(); ++v)
    if (const dealii::Point<dim> &x = triangulation.get_vertices()[v]; triangulation.vertex_used(v))
      builder.add_node(v, {x[0], x[1], dim == 3 ? x[dim - 1] : 0.});

  std::size_t number = 0;
  const auto add = [&](const auto &object, unsigned object_dim, unsigned id) {
    std::vector<std::size_t> vertices;
    for (const unsigned v : object->vertex_indices())
      vertices.push_back(object->vertex_index(v));
    // deal.II numbers a quadrilateral row by row, also as the end of a hexahedron or the base of a pyramid.
    if (object_dim == 2 ? vertices.size() == 4 : vertices.size() == 5 || vertices.size() == 8)
      for (std::size_t first = 0; first + 3 < vertices.size(); first += 4)
        std::swap(vertices[first + 2], vertices[first + 3]);
    builder.add_element(++number, *usual_layout(object_dim, vertices.size()), vertices);
    builder.add_to_group(std::to_string(id), number);
  };
  for (const auto &cell : triangulation.active_cell_iterators())
    add(cell, dim, cell->material_id());
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      add(face, dim - 1, face->boundary_id());
  return builder.finish();
}

template GmshModel model_of_triangulation(const dealii::Triangulation<2> &, const Origin &);
template GmshModel model_of_triangulation(const dealii::Triangulation<3> &, const Origin &);

std::string explanation_of(const dealii::ExceptionBase &error) {
  std::stringstream words;
  error.print_info(words);
  std::string text;
  for (std::string word; text.size() < 200 && words >> word;)
    text += (text.empty() ? "" : " ") + word;
  if (text.empty() || text.starts_with("This exception")) // which explains nothing
    return "It meets something unexpected.";
  return text.ends_with('.') ? text : text + ".";
}

} // namespace khamsin::internal
