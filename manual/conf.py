"""Sphinx's settings, for `make docs`."""

from vemcommon.version import VERSION

project = "vemsolve"
release = VERSION
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "manual.site",
    "manual.api",
    "manual.links",
]

myst_enable_extensions = ["attrs_inline", "dollarmath"]
myst_heading_anchors = 4
highlight_language = "text"

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"vemsolve {VERSION}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_theme_options: dict[str, object] = {"top_of_page_buttons": []}
