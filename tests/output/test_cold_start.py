import logging
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from vemcommon.forks import in_forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_tasks_are_shared_among_processes(tmp_path):
    def sign(name):
        (tmp_path / name).write_text(str(os.getpid()))

    in_forks([partial(sign, name) for name in "abcde"], 2)
    assert len(list(tmp_path.iterdir())) == 5
    assert len({file.read_text() for file in tmp_path.iterdir()}) == 2


def test_what_goes_wrong_in_a_child_is_seen_in_the_parent(caplog):
    in_forks([int, partial(logging.getLogger("vemsolve").warning, "careful")], 2)
    assert caplog.messages == ["careful"]
    with pytest.raises(ValueError, match="nonsense"):
        in_forks([int, partial(int, "nonsense")], 2)


def test_a_run_without_pictures_imports_no_library_that_it_does_not_need(tmp_path):
    case = Path(__file__).parents[2] / "examples" / "channel.yaml"
    words = ["run", str(case), "--set", "order=1", "-q", "--no-pictures", "-o", str(tmp_path)]
    code = f"import sys, vemsolve.cli; vemsolve.cli.main({words}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert (tmp_path / "solution.nc").exists()
    assert not {"matplotlib", "pandas", "xarray", "scipy.spatial"} & set(loaded)
