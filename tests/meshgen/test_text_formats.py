"""One small mesh, written in every text format and in every way that an editor saves it."""

import re

import pytest

from meshgen import InputError, Mesh, read
from tests.meshgen.checks import length, outlines

XY = ["0.0 0.0", "1.5e+00 0.0", "2.5 0.0", "0.0 1.0", "1.5e+00 1.0"]
PLANE = "\n".join(XY)
SPACE = "\n".join(f"{point} 0" for point in XY)
CELLS = "2\n4 1 2 5 4\n3 2 3 5"
NAMES = '$PhysicalNames\n3\n1 1 "in #1"\n1 2 "wall"\n2 9 "fluid"\n$EndPhysicalNames'
OBJ_POINTS = "\n".join(f"v {point} 0" for point in XY)
NODES = "\n".join(f"{10 * n} {point} 0" for n, point in enumerate(XY, 1))
TEXTS = {
    "a.off": f"OFF\n5 2 0\n{SPACE}\n4 0 1 4 3\n3 1 2 4 255 0 0\n",
    "b.off": f"OFF 5 2 0\n{PLANE}\n4 0 1 4 3\n3 1 2 4",
    "a.obj": f"o plate\n{OBJ_POINTS}\nvn 0 0 1\nf 1//1 2//1 5//1 4//1\nf -4 -3 -1\n",
    "a.typ2": f" Vertices\n 5\n{PLANE}\ncells\n{CELLS}\ncenters\n0.7 0.5\n1.8 0.3\n",
    "a.txt": f"# domain type\nCustom\n5\n{PLANE}\n{CELLS}\n"
    "# indices of nodes located on the Dirichlet boundary\n1 4\n# bounding box\n0 2.5 0 1\n",
    "a.vtk": f"# vtk DataFile Version 5.1\n\nASCII\nDATASET POLYDATA\nPOINTS 5 double\n{SPACE}\n"
    "METADATA\nINFORMATION 0\n\nPOLYGONS 3 7\nOFFSETS vtktypeint64\n0 4 7\n"
    "CONNECTIVITY vtktypeint64\n0 1 4\n3 1 2 4\n",
    "b.vtk": "# vtk DataFile Version 2.0\ntitle\nASCII\nDATASET UNSTRUCTURED_GRID\n"
    "FIELD FieldData 2\nt 1 1 int\n3\nMETADATA\nINFORMATION 0\n\ns 1 1 int\n4\n"
    f"POINTS 5 float\n{SPACE}\nCELLS 3 12\n2 0 1\n4 0 1 3 4\n3 1 2 4\nCELL_TYPES 3\n3 8 5\n",
    "a.vtu": '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid"><UnstructuredGrid>\n'
    '<Piece NumberOfPoints="5" NumberOfCells="2">\n'
    f'<Points><DataArray type="Float32" format="ascii">\n{SPACE}\n</DataArray></Points><Cells>\n'
    '<DataArray Name="connectivity">0 1 4 3 1 2 4</DataArray>\n'
    '<DataArray Name="offsets">4 7</DataArray><DataArray Name="types">9 5</DataArray>\n'
    "</Cells></Piece></UnstructuredGrid></VTKFile>\n",
    "a.msh": f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{NAMES}\n$Nodes\n5\n{NODES}\n$EndNodes\n"
    "$Elements\n7\n1 1 2 1 1 10 40\n2 1 2 2 1 10 40\n3 1 2 2 2 10 20\n4 1 2 7 3 20 30\n"
    "5 3 2 9 1 10 20 50 40\n6 2 2 9 1 20 30 50\n7 2 2 8 1 20 30 50\n$EndElements\n",
    "b.msh": f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n{NAMES}\n$Entities\n0 3 0 0\n"
    "1 0 0 0 0 1 0 2 1 2 0\n2 0 0 0 1 0 0 1 -2 0\n3 0 0 0 1 0 0 1 7 0\n$EndEntities\n"
    f"$Nodes\n1 5 10 50\n2 1 0 5\n10\n20\n30\n40\n50\n{SPACE}\n$EndNodes\n$Elements\n5 5 1 5\n"
    "1 1 1 1\n1 10 40\n1 2 1 1\n2 10 20\n1 3 1 1\n3 20 30\n"
    "2 1 3 1\n4 10 20 50 40\n2 1 2 1\n5 20 30 50\n$EndElements\n",
}
CLEAN = outlines(
    Mesh.from_cells([(0, 0), (1.5, 0), (2.5, 0), (0, 1), (1.5, 1)], [[0, 1, 4, 3], [1, 2, 4]])
)
SAVINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: text.replace("\n", " \n\n").encode(),
    "comments": lambda text: re.sub(r"\n(.*2\.5 0.0)", r" # é\n% note\n\1", text).encode("cp1252"),
    "Fortran": lambda text: text.replace("1.5e+00", "0.15D+01").encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(name, text):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read(tmp_path / name)

    return load


@pytest.mark.parametrize("name", TEXTS)
def test_every_saving_reads_as_the_clean_file(load, name, caplog):
    for saving, save in SAVINGS.items():
        assert outlines(load(name.upper(), save(TEXTS[name]))) == CLEAN, saving
    assert len(caplog.messages) == 1
    assert "read as Windows-1252" in caplog.text


@pytest.mark.parametrize("name", TEXTS)
def test_decimal_commas_are_named(load, name):
    with pytest.raises(InputError, match=rf"{name}: .*line \d+: '2,5'.*decimal commas"):
        load(name, TEXTS[name].replace("2.5 0.0", "2,5 0,0"))


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_cut_short_is_refused_or_whole(load, name):
    text = TEXTS[name]
    for end in range(0, len(text), 7):
        try:
            cells = outlines(load(name, text[:end]))
        except InputError:
            continue
        # OBJ alone announces no counts.
        assert cells == CLEAN or name == "a.obj"


@pytest.mark.parametrize("name", ["a.msh", "b.msh"])
def test_a_curve_in_two_gmsh_groups(load, name):
    mesh = load(name, TEXTS[name])
    assert [length(mesh, group) for group in ("in #1", "wall", "7", "left")] == [1, 2.5, 1, 1]
    with pytest.raises(InputError, match=r"did you mean 'wall'.*in #1"):
        mesh.select("wal")


@pytest.mark.parametrize("curve", [3, 21, 35, 68, 75])
def test_polygons_strips_and_curves_side_by_side(load, curve):
    mesh = load("b.vtk", TEXTS["b.vtk"].replace("3 8 5", f"{curve} 6 69"))
    assert mesh.areas.tolist() == [0.75, 0.75, 0.5]


def test_vemlab_node_lists_become_names(load):
    assert length(load("a.txt", TEXTS["a.txt"]), "dirichlet") == 1


def test_sides_a_little_off_their_lines_are_named(load):
    mesh = load("a.off", "OFF 4 1 0\n-5e-10 0\n1 3e-10\n1.0000000005 1\n2e-10 1\n4 0 1 2 3")
    assert [len(mesh.select(name)) for name in ("left", "right", "bottom", "top")] == [1, 1, 1, 1]


def test_the_one_valid_way_of_counting_is_taken(load, caplog):
    from_one = "4 1 2 5 4\n3 2 3 5"
    assert outlines(load("a.off", f"OFF 6 2 0\n{PLANE}\n9 -7\n{from_one}")) == CLEAN
    assert "counted vertices from 1" in caplog.text
    assert outlines(load("a.off", f"OFF 6 2 0\n9 -7\n{PLANE}\n{from_one}")) == CLEAN
    with pytest.raises(InputError, match="counted from 0 or from 1"):
        load("a.off", "OFF 4 1 0\n0 0\n1 0\n0 1\n2 2\n3 1 2 3")


@pytest.mark.parametrize(
    "name, old, new, message",
    [
        ("a.off", "5 2 0", "5 1000000000 0", "number of cells must lie between"),
        ("a.off", "5 2 0", "5000000 2 0", "ends before its 5,000,000 vertices"),
        ("a.off", "5 2 0", "5 1 0", "goes on after"),
        ("a.off", "2.5 0.0 0", "2.5 0.0 1", "plane of constant z"),
        ("a.off", "2.5 0.0 0", "2.5 0.0", "line 5: expected the coordinates"),
        ("a.off", "2.5 0.0", "nan 0.0", "vertex 2 has a NaN"),
        ("a.off", "4 0 1 4 3", "9999999999 0 1", "line 8: expected a cell"),
        ("a.typ2", "3 2 3 5", "3 2 3 8", "cell 1 names a vertex that does not exist"),
        ("a.vtk", "POINTS 5", "POINTS 1000000000", "number of vertices must lie between"),
        ("a.vtk", "POLYGONS 3", "POLYGONS 1000000000", "ends before|not a number"),
        ("a.vtk", "0 4 7", "0 9 7", "offsets do not match"),
        ("b.vtk", "3 8 5", "3 10 5", "type 10 is not a polygon"),
        ("a.vtu", 'Cells="2"', 'Cells="1000000000"', "number of cells must lie between"),
        ("a.vtu", "\n<VTKFile", '<!DOCTYPE a [<!ENTITY b "c">]><VTKFile', "DOCTYPE"),
        ("a.msh", "$Elements\n7", "$Elements\n1000000000", "number of cells must lie between"),
        ("a.msh", "2.2 0 8", "4 0 8", "save as version 2.2 or 4.1"),
        ("a.msh", "5 3 2 9", "5 4 2 9", "mesh in 2D"),
        ("a.msh", "20 50 40", "20 50 41", "node 41"),
        ("b.msh", "$Elements\n5 5", "$Elements\n3 3", "do not end where"),
        ("b.msh", "1 5 10 50", "1000000000 5 10 50", "not a number"),
    ],
)
def test_faults_are_named(load, name, old, new, message):
    assert old in TEXTS[name]
    with pytest.raises(InputError, match=f"{re.escape(name)}: .*({message})"):
        load(name, TEXTS[name].replace(old, new))
