"""Makes meshes with the gmsh command, as a user does."""
import subprocess


def make_mesh(folder, geometry, dim, order=1):
    """Meshes the text of a .geo file in `folder`, and returns the settings that read the result."""
    source = folder / f"mesh_{len(list(folder.glob('mesh_*.geo')))}.geo"
    source.write_text(geometry)
    subprocess.run(["gmsh", f"-{dim}", *(["-order", str(order)] if order > 1 else []), source], check=True,
                   capture_output=True, timeout=600)
    return ["Mesh/Source = gmsh", f"Mesh/File = {source.with_suffix('.msh')}"]
