import re
from base64 import b64decode
from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image

import meshgen
import vemsolve as vs


def pictures(html):
    found = re.findall('base64,([^"]*)', html)
    return [np.array(Image.open(BytesIO(b64decode(text)))).astype(int) for text in found]


def test_a_field_shows_its_values_upright_within_its_domain():
    space = vs.scalar_space(meshgen.voronoi(12, "l-shape"), 1)
    html = space.interpolate(lambda x, y: 3 + 2 * y)._repr_html_()
    [image] = pictures(html)
    assert re.findall("<span>(.*?)<", html) == ["3", "5"]
    assert (image[-1, 0, 3], image[0, 0, 3]) == (0, 255)
    assert image[0, -1, :3].sum() > 2 * image[-1, -1, :3].sum()


def test_a_field_without_a_range_or_without_values_shows():
    space = vs.vector_space(vs.scalar_space(meshgen.squares(2), 2))
    [even] = pictures(space.interpolate((3, 4))._repr_html_())
    assert (even == even[0, 0]).all()
    [empty] = pictures(vs.Field(space, np.full(space.size, np.nan))._repr_html_())
    assert not empty[..., 3].any()


def test_a_result_shows_its_fields_figures_and_warnings_as_text(tmp_path):
    (tmp_path / "case.yaml").write_text(
        "{problem: navier-stokes, title: <i>, mesh: {family: squares, size: 2}, "
        "parameters: {viscosity: 1}, exact: {velocity: [y, 0]}, fluxes: {<out>: right}}"
    )
    result = vs.run(tmp_path / "case.yaml")
    html = result._repr_html_()
    assert len(pictures(html)) == 2
    assert "<th>flux &lt;out&gt;</th><td>0.5</td>" in html
    assert "<i>" not in html
    assert "a &lt; b" in replace(result.solution, warnings=["a < b"])._repr_html_()
