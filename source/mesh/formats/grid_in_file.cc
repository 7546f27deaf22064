#include <khamsin/internal/mesh/formats/mesh_file.h>

#include <khamsin/internal/mesh/formats/triangulation_model.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/grid/grid_in.h>

#include <fmt/core.h>

#include <sstream>

namespace khamsin::internal {
namespace {

template <int dim>
GmshModel read_triangulation(const std::string &text, const FileFormat &format, const Origin &origin) {
  const std::string_view extension = format.extensions.front();
  if (dim == 3 && extension == ".dat")
    origin.fail(fmt::format("This is {}, which deal.II reads only in 2D. Export the mesh for Gmsh or Abaqus.",
                            format.name));
  dealii::MultithreadInfo::set_thread_limit(1); // the parent's other threads do not exist here
  dealii::Triangulation<dim> triangulation;
  dealii::GridIn<dim> reader;
  reader.attach_triangulation(triangulation);
  std::istringstream in(text);
  // Optimised builds of deal.II rarely test the stream. These two readers mean to run to its end.
  if (extension != ".mphtxt" && extension != ".vtu")
    in.exceptions(std::ios::failbit);
  std::string problem;
  try {
    if (extension == ".ucd")
      reader.read_ucd(in);
    else if (extension == ".xda")
      reader.read_xda(in);
    else if (extension == ".mphtxt")
      reader.read_comsol_mphtxt(in);
    else if (extension == ".dat")
      reader.read_tecplot(in);
    else
      reader.read_vtu(in);
  } catch (const dealii::ExceptionBase &error) {
    problem = explanation_of(error) + " ";
  } catch (const std::ios::failure &) {
    problem = "It is cut short, or has a word in place of a number. ";
  }
  if (!problem.empty() || triangulation.n_active_cells() == 0)
    origin.fail(
        fmt::format("deal.II cannot read the file as {} in {}D. {}Check Dimension. If the file is not "
                    "damaged, export the mesh for Gmsh or Abaqus.",
                    format.name, dim, problem));
  return model_of_triangulation(triangulation, origin);
}

} // namespace

GmshModel read_with_grid_in(const std::string &text, const FileFormat &format, unsigned dim,
                            const Origin &origin) {
  return dim == 2 ? read_triangulation<2>(text, format, origin) : read_triangulation<3>(text, format, origin);
}

} // namespace khamsin::internal
