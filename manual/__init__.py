"""What makes the manual in docs/: its site, its generated pages, and the run of its snippets."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
