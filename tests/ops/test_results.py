"""The comparison on which every check relies must notice what differs, and only that."""

import json

import pytest
import xarray as xr

from checks.common import Failure
from checks.results import require_same
from vemsolve.output.netcdf import save_dataset


def results(folder, error=1e-4, seconds=1.0, verdict="confirmed", markdown="1.00e-4"):
    numbers = {"error": [error, float("nan")], "seconds_solve": [seconds, seconds]}
    save_dataset(xr.Dataset({k: ("run", v) for k, v in numbers.items()}), folder / "errors.nc")
    run = {"history": [{"error": error}], "seconds": {"solve": seconds}}
    (folder / "run.json").write_text(json.dumps({"runs": {"a": run}}))
    (folder / "claims.csv").write_text(f"verdict,computed\n{verdict},{error}\n,\n")
    (folder / "table.md").write_text(markdown)
    (folder / "logs").mkdir()
    (folder / "logs/solve.log").write_text(str(seconds))
    return folder


def test_rounding_and_timings_do_not_count(tmp_path):
    other = results(tmp_path / "b", error=1e-4 * (1 + 1e-9), seconds=2.0)
    assert require_same(results(tmp_path / "a"), other) == 4


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"error": 1.0001e-4}, ["claims.csv", "errors.nc", "run.json"]),
        ({"error": float("nan")}, ["claims.csv", "errors.nc", "run.json"]),
        ({"verdict": "refuted"}, ["claims.csv"]),
        ({"markdown": "1.00e-04"}, ["table.md"]),
    ],
)
def test_each_difference_is_named(tmp_path, change, named):
    with pytest.raises(Failure) as failure:
        require_same(results(tmp_path / "a"), results(tmp_path / "b", **change))
    assert [line.split()[0] for line in str(failure.value).splitlines()[1:]] == named


def test_an_unfinished_run_may_lack_files_but_hold_no_torn_one(tmp_path):
    first, second = results(tmp_path / "a"), results(tmp_path / "b")
    (second / "table.md").unlink()
    assert require_same(first, second, partial=True) == 3
    with pytest.raises(Failure, match=r"table\.md is only in"):
        require_same(first, second)
    (second / "errors.nc").write_bytes((first / "errors.nc").read_bytes()[:500])
    with pytest.raises(Failure, match=r"errors\.nc differs"):
        require_same(first, second, partial=True)


def test_two_empty_folders_prove_nothing(tmp_path):
    with pytest.raises(Failure, match="no results"):
        require_same(tmp_path, tmp_path)
