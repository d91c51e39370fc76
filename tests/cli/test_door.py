"""The command line uses the library as any program may, and in its own words."""

import argparse
import ast
import importlib.util
import re
from functools import cache
from pathlib import Path

import pytest

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp import cli
from mne_ssvep_lprp.cli.arguments import flags

PACKAGE = Path(ssvep.__file__).parent
LIBRARY = [
    path for path in PACKAGE.rglob("*.py") if path.parent.name not in ("cli", "web")
]
PUBLIC = {"", ".__version__"} | {f".{name}" for name in ssvep.__all__}
PUBLIC |= {
    f".{part}.{name}"
    for part in ssvep.__all__
    if (PACKAGE / part).is_dir()
    for name in getattr(ssvep, part).__all__
}
DOORS_OWN = (".cli.", ".web.", ".base.text.")


def inner_names(source):
    """Yield what a module of ``cli`` uses of the library that is not public."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            module = importlib.util.resolve_name(relative, cli.__name__)
            names = [f"{module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute):
            if re.fullmatch(r"_[a-z]\w*", node.attr):
                yield node.attr
            elif ast.unparse(node.value) == "screening":
                names = [f"{ssvep.__name__}.screening.{node.attr}"]
        for name in names:
            top, inner = name.partition(".")[0], name.removeprefix(ssvep.__name__)
            is_allowed = inner in PUBLIC or inner.startswith(DOORS_OWN)
            if top in ("numpy", "scipy", "sklearn") or (
                inner != name and not is_allowed
            ):
                yield name


def test_the_command_line_uses_public_names_alone_and_no_numerics():
    wrong = "from ..io.text import x; import numpy; screening.batch; a._b"
    assert len(list(inner_names(wrong))) == 4
    for path in (PACKAGE / "cli").glob("*.py"):
        assert list(inner_names(path.read_bytes())) == [], path


@cache
def texts_of(path):
    """Return the strings of the code, without docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    values = (n for n in nodes if isinstance(n, ast.Constant))
    return [n.value for n in values if type(n.value) is str and id(n) not in docstrings]


def texts(paths):
    return (text for path in paths for text in texts_of(path))


def test_the_library_spells_no_flag_and_no_command():
    spelt = re.compile(r"(?<![\w-])(--[a-z]{2}|ssvep-lprp |command line)")
    assert [text for text in texts(LIBRARY) if spelt.search(text)] == []


def test_the_page_spells_flags_only_in_its_table_of_options():
    paths = set((PACKAGE / "web").glob("*.py")) - {PACKAGE / "web" / "options.py"}
    assert [t for t in texts(paths) if re.search(r"(?<![-\w])--[a-z]{2}", t)] == []


def parameters(*parts):
    """Return the parameters that the sentences of some folders and files name."""
    paths = [p for p in LIBRARY if p.relative_to(PACKAGE).as_posix().startswith(parts)]
    sentences = (text for text in texts(paths) if " " in text)
    return {name for t in sentences for name in re.findall(r"\{([a-z_]+)[:}]", t)}


READING = ("io/table", "io/edf", "io/units", "io/text", "io/limits")
ANALYZING = (
    *(*READING, "io/recording", "io/names", "io/sidecars", "io/arrays", "io/devices"),
    *("base", "stimulus", "preprocessing", "frequency", "cycles", "stats"),
    "screening/cohort",
    *(f"screening/analysis/{name}" for name in ("files", "pipeline", "cautions")),
)
NAMED = {
    "analyze a": parameters(*ANALYZING, "screening/batch", "screening/mail"),
    "inspect a": parameters(*ANALYZING, "screening/inspection"),
    "cohort add a b --label c --person d": parameters(*ANALYZING),
    "cohort import a b": parameters(*ANALYZING, "io/manifest"),
    "erg a": parameters(*READING, "io/erg", "erg", "screening/analysis/erg"),
}
# No flag sets these, so their messages stay in Python's terms.
NO_FLAG = {"erg a": {"ch_names", "band"}}


@pytest.mark.parametrize("command", NAMED)
def test_each_flag_that_a_message_can_name_exists_on_its_command(
    command, capsys, monkeypatch
):
    parsed = argparse.Namespace()
    monkeypatch.setattr(cli, "_run", lambda given: vars(parsed).update(vars(given)))
    cli.main(command.split())
    cli.main([*command.split(), "--help"])
    offered = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert "sfreq" in NAMED[command]
    lacking = {
        name for name in NAMED[command] if flags(parsed).get(name) not in offered
    }
    assert lacking <= NO_FLAG.get(command, {"reject"})
    assert not lacking & set(flags(parsed))
