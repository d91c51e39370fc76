import ast
import copy
import pickle
import re
from pathlib import Path

import pytest

from mne_ssvep_lprp import Caution, InputError, analyze
from mne_ssvep_lprp.base.cautions import Remarks, split_error

ROOT = Path(__file__).parents[2]
SOURCES = list((ROOT / "mne_ssvep_lprp").rglob("*.py"))


def nodes(paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def test_each_door_words_the_cure_and_users_text_stays():
    caution = Caution("odd", "No column {x} or {0!r}.", "Give {sfreq:256} or {unit}.")
    assert caution == "No column {x} or {0!r}. Give sfreq=256 or unit=."
    worded = caution.worded({"sfreq": "--sfreq", "unit": "--unit"})
    assert worded == "No column {x} or {0!r}. Give --sfreq 256 or --unit."
    assert (worded.code, worded.parameters) == ("odd", ("sfreq", "unit"))


@pytest.mark.parametrize(
    "clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_code_and_cure_survive_the_way_to_a_worker(clone):
    caution = clone(Caution("odd", "{A}.", "Give {freq}.", is_warning=False))
    assert (caution.code, caution.is_warning, caution.parameters) == (
        "odd",
        False,
        ("freq",),
    )
    error = clone(InputError("{A}.", "Give {freq}."))
    assert str(error) == "{A}. Give freq=."
    assert split_error(error) == ("{A}.", "Give {freq}.")


def test_a_warning_carries_its_caution_and_comes_once():
    remarks = Remarks(cautions=[Caution("quiet", "B.", is_warning=False)])
    remarks.caution("odd", "A.")
    remarks.caution("odd", "A.")
    with pytest.warns(RuntimeWarning) as caught:
        remarks.emit()
    assert [each.message.args[0].code for each in caught] == ["odd"]


def test_json_has_the_codes_in_the_order_of_the_cautions(make_raw):
    (analysis,) = analyze(make_raw(noise=1.0, duration=2), 10)
    finding = analysis.to_dict()
    assert finding["caution_codes"] == ["few-cycles"]
    assert finding["cautions"] == analysis.cautions


def test_the_manual_lists_every_code_and_no_other():
    used = {
        node.args[0].value
        for node in nodes(SOURCES)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).lower().endswith("caution")
        and isinstance(node.args[0], ast.Constant)
    }
    page = (ROOT / "docs" / "cautions.md").read_text("utf-8")
    assert set(re.findall(r"(?m)^\| `([a-z-]+)` \|", page)) == used
