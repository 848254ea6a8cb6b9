import pytest

from tests.workflow.conftest import build, edit, paper
from vemsolve.output.netcdf import load_dataset
from workflow.planning.sources import Sources
from workflow.spec.paper import load_paper
from workflow.verdicts.judge import assess

__all__ = ["build", "edit", "paper"]

SOURCES = Sources()


@pytest.fixture(autouse=True)
def shared_sources(monkeypatch):
    """Reading the project's sources once is most of the cost of a plan."""
    monkeypatch.setattr("workflow.planning.plan.Sources", lambda: SOURCES)


@pytest.fixture
def judge(paper, build):
    """Solve the example paper as it stands at the first call, and give its findings by id."""
    solved = []

    def judge(claims=None):
        if claims is not None:
            (paper / "claims.yaml").write_text(claims, encoding="utf-8")
        if not solved:
            solved.append(load_dataset(build(paper)[0] / "errors.nc"))
        return {finding.id: finding for finding in assess(load_paper(paper), solved[0]).findings}

    return judge
