import dataclasses
import doctest
import importlib
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mne_ssvep_lprp as ssvep

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / ssvep.__name__).rglob("*.py")
    if b">>> " in path.read_bytes()
)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(name)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testmod(module, verbose=False, optionflags=flags).failed == 0


def test_the_citation_is_of_this_version():
    text = (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"(?m)^version: (.+)", text) == [ssvep.__version__]


def public_api(owner=ssvep, prefix=""):
    """Yield each public name with its parameters, such as ["a", "*", "b=1"]."""
    if inspect.ismodule(owner):
        names = owner.__all__
    else:
        ours = [base for base in owner.__mro__ if ssvep.__name__ in base.__module__]
        names = {name for base in ours for name in vars(base)}
        names |= set(getattr(owner, "__dataclass_fields__", ()))
    for name in sorted(name for name in names if not name.startswith("_")):
        value = getattr(owner, name, None)
        if re.fullmatch(r"set_\w+_request", name):  # scikit-learn writes these.
            continue
        if not inspect.ismodule(value):
            yield prefix + name, parameters(value)
        if inspect.ismodule(value) or inspect.isclass(value):
            yield from public_api(value, f"{prefix}{name}.")


def parameters(value):
    if not callable(value) or (
        dataclasses.is_dataclass(value) and "Parameters\n" not in value.__doc__
    ):
        return []  # A result is read, and not constructed.
    plain = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(value).parameters.values()
        if each.name != "self"
    ]
    # No space inside a default, so that a space separates the parameters.
    words = [str(each).replace(" ", "") for each in plain]
    n_positional = sum(each.kind <= each.VAR_POSITIONAL for each in plain)
    if n_positional < len(words):
        words.insert(n_positional, "*")
    return words


def keeps_calls_working(old, new):
    def split(words):
        star = [*words, "*"].index("*")
        return words[:star], set(words[star + 1 :])

    (old_places, old_keywords), (new_places, _) = split(old), split(new)
    return (
        new_places[: len(old_places)] == old_places
        and old_keywords <= set(new)
        and all("=" in word or "*" in word for word in set(new) - set(old))
    )


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ("a b=1 e=0 * d=0 c=2", True),
        ("b=1 a * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1 * c=3", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_what_counts_as_a_break(new, is_kept):
    assert keeps_calls_working(["a", "b=1", "*", "c=2"], new.split()) is is_kept


def faults_of(lines, present):
    """Return the lines whose calls would break, and the lines that are lacking."""
    broken = [
        " ".join([name, *words])
        for name, *words in map(str.split, lines)
        if name not in present or not keeps_calls_working(words, present[name])
    ]
    wanted = [" ".join([name, *words]) for name, words in present.items()]
    return broken, [line for line in wanted if line not in lines]


@pytest.mark.parametrize(
    ("lines", "broken", "lacking"),
    [
        (["f a", "f a b=1"], [], []),
        (["f a b=1", "f a"], [], []),
        (["f a"], [], ["f a b=1"]),
        (["f a b=2", "f a b=1"], ["f a b=2"], []),
        (["g", "f a b=1"], ["g"], []),
    ],
)
def test_a_later_line_does_not_excuse_an_earlier_one(lines, broken, lacking):
    assert faults_of(lines, {"f": ["a", "b=1"]}) == (broken, lacking)


def test_public_names_and_parameters_are_kept():
    lines = (ROOT / "tests" / "public_api.txt").read_text("utf-8").splitlines()
    broken, lacking = faults_of(lines, dict(public_api()))
    assert broken == []
    assert lacking == [], "Add these lines to tests/public_api.txt; remove none."


@pytest.mark.parametrize(
    ("rule", "outcome"),
    [
        ("", "1 passed, 3 skipped in"),
        ("except-exports", "1 passed, 1 skipped, 2 errors in"),
        ("1", "1 passed, 3 errors in"),
    ],
)
def test_which_skips_are_failures(tmp_path, rule, outcome):
    (tmp_path / "perg-ioba").mkdir()
    (tmp_path / "exoskeleton" / "subject01").mkdir(parents=True)
    (tmp_path / "conftest.py").write_bytes((ROOT / "tests/conftest.py").read_bytes())
    (tmp_path / "test_data.py").write_text(
        "def test_there(perg_dir): pass\n"
        "def test_partly_there(exoskeleton_dir): pass\n"
        "def test_absent(exports_dir): pass\n"
    )
    (tmp_path / "test_extra.py").write_text("import pytest; pytest.importorskip('no')")
    options = "-ra", "--continue-on-collection-errors"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-Wignore", *options],
        cwd=tmp_path,
        env=os.environ | {"MNE_SSVEP_LPRP_DATA": ".", "MNE_SSVEP_LPRP_NO_SKIPS": rule},
        capture_output=True,
    )
    assert outcome.encode() in run.stdout
    assert b"a folder that holds exports/" in run.stdout
