"""Makes meshes with the gmsh command, as a user does."""
import subprocess


def make_mesh(folder, geometry, dim, order=1):
    """Meshes the text of a .geo file in `folder`, and returns the settings that read the result."""
    source = folder / f"mesh_{len(list(folder.glob('mesh_*.geo')))}.geo"
    source.write_text(geometry)
    subprocess.run(["gmsh", f"-{dim}", *(["-order", str(order)] if order > 1 else []), source], check=True,
                   capture_output=True, timeout=600)
    return ["Mesh/Source = gmsh", f"Mesh/File = {source.with_suffix('.msh')}"]


def write_quadrilaterals(folder, quadrilaterals, lines, *, joined=True, tagged=True):
    """Writes format 2.2 by hand, and returns the settings that read it. Both lists hold (group, points).

    Unless `joined`, each quadrilateral has its own nodes. Unless `tagged`, the groups are left empty, as with
    Mesh.SaveAll.
    """
    nodes, groups, elements = [], [], []

    def node(point, is_shared):
        if not is_shared or point not in nodes:
            nodes.append(point)
            return len(nodes)
        return nodes.index(point) + 1

    for dim, kind, items in ((2, 3, quadrilaterals), (1, 1, lines)):
        for group, points in items:
            if (dim, group) not in groups:
                groups.append((dim, group))
            tag = groups.index((dim, group)) + 1 if tagged else 0
            corners = " ".join(str(node(point, joined or dim == 1)) for point in points)
            elements.append(f"{len(elements) + 1} {kind} 2 {tag} {len(elements) + 1} {corners}")

    sections = {"PhysicalNames": [f'{dim} {tag} "{name}"' for tag, (dim, name) in enumerate(groups, 1)],
                "Nodes": [f"{tag} {x} {y} 0" for tag, (x, y) in enumerate(nodes, 1)], "Elements": elements}
    file = folder / f"written_{len(list(folder.glob('written_*.msh')))}.msh"
    file.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${name}", str(len(rows)), *rows, f"$End{name}\n"]) for name, rows in sections.items()))
    return ["Mesh/Source = gmsh", f"Mesh/File = {file}"]


def rectangle(left, right, bottom=0, top=1):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def upright(x):
    return [(x, 0), (x, 1)]
