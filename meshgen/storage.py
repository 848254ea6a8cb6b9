"""Reading and writing meshes; the file's extension names the format."""

from meshgen.files import PathLike, atomic_path, blaming, read_bytes
from meshgen.formats.native import read_native, write_native
from meshgen.mesh import Mesh


def read(path: PathLike) -> Mesh:
    data = read_bytes(path)
    with blaming(path):
        return Mesh.checked(read_native(data), repair=False)[0]


def write(mesh: Mesh, path: PathLike) -> None:
    with atomic_path(path) as temporary:
        write_native(mesh, temporary)
