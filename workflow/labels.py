"""What tells one run from another in a dataset, a table or a legend."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    """`h` is the paper's nominal mesh size as it writes it; `reference` names another run."""

    run: str
    series: str
    title: str
    solver: str
    estimator: str
    mesh: str
    order: int
    level: int
    h: str
    reference: str = ""
    # Whether the reference has the same mesh or nominal h, so that unknowns can be compared.
    same_size: bool = False
