import pytest
import yaml

from vemsolve.cases.load import load_case


@pytest.fixture
def case(tmp_path):
    """Loads text or bytes as a case file, or keywords as the keys of a small Poisson case."""

    def load(content=None, **keys):
        if content is None:
            defaults = {
                "problem": "convection-diffusion",
                "mesh": {"family": "squares", "size": 3},
                "parameters": {"diffusion": 1},
            }
            content = yaml.safe_dump(defaults | keys)
        path = tmp_path / "case.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case(path)

    return load
