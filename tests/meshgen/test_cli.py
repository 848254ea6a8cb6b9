import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import meshgen
from meshgen.cli import main
from meshgen.naming import with_names

MANUAL = (Path(__file__).parents[2] / "docs" / "meshes.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_manual_s_commands_run(capsys):
    commands = re.findall(r"(?m)^meshgen (.*)", "".join(re.findall(r"(?s)```sh(.*?)```", MANUAL)))
    assert [main(shlex.split(command)) for command in commands] == [0] * len(commands)
    assert Path("plate.png").read_bytes().startswith(b"\x89PNG")
    capsys.readouterr()
    main(["info", "plate.mat", "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["cells"], facts["area"], facts["repairs"]) == (400, pytest.approx(7), [])
    assert "hole1" in facts["boundaries"]
    main(["info", "layered.npz"])
    shown = capsys.readouterr().out
    for fact in (
        r"regions +core \(\d+ cells\)",
        r"plate \(\d+ edges\)",
        r"radius 0.2 about \(0.3, 0.5",
    ):
        assert re.search(fact, shown)


def test_the_manual_s_python_runs():
    names = {}
    exec("".join(re.findall(r"(?s)```python(.*?)```", MANUAL)), names)
    assert meshgen.read("corner.vtu").n_cells == names["mesh"].n_cells > 300


def test_own_seeds_and_reported_repairs(capsys):
    Path("seeds.txt").write_text("# x y\n0.2 0.5\n0.6 0.5\n")
    assert main(["make", "voronoi", "--seeds", "seeds.txt", "-o", "a.npz"]) == 0
    assert meshgen.read("a.npz").areas == pytest.approx([0.4, 0.6])
    Path("a.off").write_text("OFF 3 1 0\n0 0\n1 0\n0 1\n3 2 1 0")
    assert main(["info", "a.off"]) == 0
    assert "reversed clockwise cells: 1" in capsys.readouterr().out
    assert main(["info", "a.off", "--no-repair"]) == 2


@pytest.mark.parametrize(
    "command, message",
    [
        ("", "COMMAND"),
        ("make squares --size two -o a.npz", "--size"),
        ("make sqares --size 2 -o a.npz", "did you mean 'squares'"),
        ("make squares --size 2 -o a.stl", "unknown output format '.stl'"),
        ("make voronoi --cells 9 --spacing __import__(1) -o a.npz", "__import__"),
        ("convert missing.off a.npz", "cannot read missing.off"),
    ],
)
def test_a_refusal_is_one_message_and_no_file(command, message, capsys):
    assert main(command.split()) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert output.err.count("error:") == 1
    assert not output.out
    assert not list(Path().iterdir())


def test_help_imports_no_numerics():
    code = "import sys, meshgen.cli; meshgen.cli._parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_names_stay_text_in_a_picture():
    mesh = meshgen.squares(2)
    names = ["_hidden", r"$\nonsense{$"]
    figure = Figure()
    mesh = with_names(mesh, dict.fromkeys(names, mesh.boundaries["top"]))
    ax = meshgen.draw(mesh, figure.subplots(), names=True)
    figure.savefig("a.png")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [", ".join(names)]
