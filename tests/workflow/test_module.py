"""Another workflow imports ours with `module`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
IMPORT = """
module vem:
    snakefile: {snakefile!r}
    config: config | {{"papers": "paper", "only": "poisson", "size": "quick"}}
    {placement}

use rule * from vem as vem_*
"""
HOST = """
rule first:
    input: "results/seen", "results/broken"

{imports}

rule look:
    output: "<results>/seen"
    log: "<logs>/look.log"
    params: config=repr(config)
    shell: "(env | grep -v '^_='; echo {{params.config:q}}) | sort | tee {{log}} > {{output}}"

rule stumble:
    output: "results/broken"
    shell: "echo half > {{output}}; false"
"""


def host(folder, *arguments, placement=None):
    imports = IMPORT.format(snakefile=str(ROOT / "Snakefile"), placement=placement)
    text = HOST.format(imports="" if placement is None else imports)
    (folder / "Snakefile").write_text(text)
    command = [sys.executable, "-m", "snakemake", "-c1", *arguments, "--config", "own=1"]
    # Without pytest's own variable, which would differ from call to call.
    environment = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )


def test_the_host_behaves_as_it_does_alone(tmp_path, paper):
    def outcome(placement):
        (tmp_path / "results").mkdir(exist_ok=True)
        (tmp_path / "results/broken").write_text("earlier")
        done = host(tmp_path, "--forceall", "--keep-going", placement=placement)
        made = [*tmp_path.glob("results/**/*"), *tmp_path.glob("logs/*")]
        return done.returncode, {str(path): path.read_text() for path in made}

    alone = outcome(None)
    assert alone[0] == 1
    assert [Path(path).name for path in alone[1]] == ["seen", "look.log"]
    assert outcome("") == alone


@pytest.mark.slow
@pytest.mark.parametrize(
    ("placement", "results"),
    [('prefix: "vem"', "vem/results/quick"), ('pathvars:\n        results="out"', "out")],
)
def test_the_host_places_our_results(tmp_path, paper, placement, results):
    done = host(tmp_path, f"{results}/poisson/tables/table1.md", placement=placement)
    assert done.returncode == 0, done.stderr
    assert "4.318e-01" in (tmp_path / results / "poisson/tables/table1.md").read_text()
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_dry_run_leaves_another_runs_lock(tmp_path, paper):
    lock = tmp_path / ".snakemake/locks/0.output.lock"
    lock.parent.mkdir(parents=True)
    lock.write_text("results/seen\n")
    assert host(tmp_path, "--dry-run", "vem_all", placement="").returncode == 0
    assert lock.exists()
