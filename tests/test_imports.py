import ast
import graphlib
import importlib.metadata
import importlib.util
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "mne_ssvep_lprp"
HEAVY = {"matplotlib", "sklearn", "qtpy", "PySide6", "PyQt5", "PyQt6", "mne_qt_browser"}
HEAVY |= {"fastapi", "psutil", "pydantic", "starlette", "uvicorn"}

# From the top: a part may import only from the rows below its own.
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"web"},
    {"screening"},
    {"viz"},
    {"decoding", "erg", "simulation"},
    {"stats", "background"},
    {"cycles"},
    {"frequency"},
    {"preprocessing"},
    {"stimulus"},
    {"base"},
]
MAY_IMPORT = {
    part: set().union(*LAYERS[row + 1 :])
    for row, parts in enumerate(LAYERS)
    for part in parts
}
MAY_IMPORT |= {"io": {"stimulus", "base"}, "datasets": {"io", "stimulus", "base"}}
MAY_IMPORT["__init__"] |= {"io", "datasets"}
MAY_IMPORT["cli"] |= {"io"}
MAY_IMPORT["web"] |= {"io", "InputError"}
MAY_IMPORT["screening"] |= {"io"}


def used_names(source, package):
    """Yield in full each name that is imported, or reached through an import."""
    nodes, bound = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                bound[alias.asname or top] = alias.name if alias.asname else top
                yield alias.name
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            module = importlib.util.resolve_name(relative, package)
            for alias in node.names:
                bound[alias.asname or alias.name] = f"{module}.{alias.name}"
                yield f"{module}.{alias.name}"
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound and re.fullmatch(r"[\w.]+", rest):
                yield f"{bound[first]}.{rest}"


@pytest.fixture(scope="module")
def uses():
    """Pairs of a source file and a name that it uses, split at the dots."""
    paths = [path.relative_to(ROOT) for path in (ROOT / PACKAGE).rglob("*.py*")]
    return {
        (path, tuple(name.split(".")))
        for path in paths
        if path.suffix in (".py", ".pyi")
        for name in used_names((ROOT / path).read_bytes(), ".".join(path.parts[:-1]))
    }


def test_every_way_of_importing_is_seen():
    source = "import a.b as c\ndef f():\n from .. import d\n from .e import g\n c._h(1)"
    assert set(used_names(source, "p.q")) == {"a.b", "p.d", "p.q.e.g", "a.b._h"}


def test_imports_point_one_way(uses):
    edges = {
        (Path(path.parts[1]).stem, name[1], str(path))
        for path, name in uses
        if name[0] == PACKAGE and name[1:] not in [(), ("__version__",)]
    }
    assert ("decoding", "cycles") in {edge[:2] for edge in edges}
    wrong = [
        f"{path} imports {target}"
        for part, target, path in edges
        if target not in {part, *MAY_IMPORT[part]}
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle(uses):
    modules = {path.with_suffix("").parts for path, _ in uses}
    graph = {module: set() for module in modules}
    for path, name in uses:
        prefixes = {name[:length] for length in range(len(name) + 1)}
        graph[path.with_suffix("").parts] |= prefixes & modules
    # Analysis.save_report imports the report when it is called.
    result = PACKAGE, "screening", "analysis", "result"
    graph[result].remove((PACKAGE, "screening", "report", "compose"))
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules)


def test_no_folder_holds_more_than_16_modules():
    sizes = Counter(path.parent for path in (ROOT / PACKAGE).rglob("*.py"))
    assert max(sizes.values()) <= 16


def test_no_private_name_of_another_library_is_used(uses):
    private = [
        f"{path}: {'.'.join(name)}"
        for path, name in uses
        if name[0] != PACKAGE
        and any(part.startswith("_") and not part.endswith("__") for part in name)
    ]
    assert private == []


def test_the_dependencies_are_the_libraries_imported(uses):
    def spelled(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    optional = {"qtpy", "distributed"}  # mne-qt-browser and dask bring them.
    imported = {name[0] for _, name in uses} - {PACKAGE, *optional}
    providers = importlib.metadata.packages_distributions()
    needed = {spelled(providers[top][0]) for top in imported - sys.stdlib_module_names}
    needed.add("defusedxml")  # MNE reads NEDF with it.
    needed.add("python-multipart")  # Starlette reads forms with it.
    web = project["optional-dependencies"]["web"]
    assert needed == set(map(spelled, [*project["dependencies"], *web]))


@pytest.mark.parametrize(
    "arguments",
    [
        ["-c", f"import {PACKAGE}"],
        ["-c", f"from {PACKAGE} import decoding, io, screening, viz"],
        ["-m", PACKAGE, "--help"],
        ["-m", PACKAGE, "cohort", "add", "--help"],
        ["-m", PACKAGE, "erg", "--help"],
    ],
    ids=" ".join,
)
def test_starting_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, check=True).stderr.decode()
    loaded = set(re.findall(r"\| +(\w+)", log))
    assert PACKAGE in loaded
    assert not loaded & HEAVY
