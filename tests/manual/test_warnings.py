import ast
import re

from manual import DOCS, ROOT

ENTRIES = re.findall(r"(?m)^\| “(.*?)” \|", (DOCS / "topics/warnings.md").read_text("utf-8"))
SOURCES = {
    path: path.read_text("utf-8")
    for package in ("vemcommon", "meshgen", "vemsolve")
    for path in (ROOT / package).rglob("*.py")
}


def literal(node):
    parts = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return "…".join(part for part in parts if isinstance(part, str))


TREES = [ast.parse(text) for text in SOURCES.values() if "warn" in text]
NODES = [node for tree in TREES for node in ast.walk(tree)]
# A call with hardly any words of its own only passes a sentence on.
WARNINGS = [
    sentence
    for node in NODES
    if isinstance(node, ast.Call) and re.search(r"\bwarn(ing)?$", ast.unparse(node.func))
    if len((sentence := literal(node.args[0])).split()) > 2
]


def quotes(entry, sentence):
    return all(words.strip() in sentence for words in entry.split("…"))


def test_every_warning_has_its_entry():
    assert len(WARNINGS) > 25
    assert [text for text in WARNINGS if not any(quotes(entry, text) for entry in ENTRIES)] == []


def test_every_entry_quotes_the_source():
    texts = [*WARNINGS, *(literal(node) for node in NODES if isinstance(node, ast.JoinedStr))]
    assert [entry for entry in ENTRIES if not any(quotes(entry, text) for text in texts)] == []
