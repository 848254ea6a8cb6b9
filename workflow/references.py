"""Other discretisations, which a series can name as its `solver` to be compared with ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """`solve` is "module:function"; that takes a case and a mesh, and returns a run's record."""

    title: str
    problems: tuple[str, ...]
    solve: str

    @property
    def module(self) -> str:
        return self.solve.partition(":")[0]


REFERENCES = {
    "taylor-hood": Reference(
        "Taylor–Hood", ("stokes-poisson-boltzmann",), "workflow.taylor_hood.run:run_taylor_hood"
    ),
}
