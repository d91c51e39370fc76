from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp.base.text import listing, one_line, percent, pvalue_text, shorten


@given(st.text(st.characters()), st.integers(4, 40))
def test_any_text_becomes_one_short_line(text, length):
    line = shorten(text, length)
    assert len(line.encode().decode().splitlines()) <= 1
    assert len(line) <= length
    assert "\x1b" not in line


def test_ordinary_names_are_left_alone():
    assert one_line("Іванов №3 <b> $x$") == "Іванов №3 <b> $x$"
    assert shorten("subject-0001-session-02.edf", 16) == "subject-00…2.edf"


def test_numbers_claim_no_certainty():
    assert [percent(p) for p in (0, 0.5, 0.996)] == ["< 1%", "50%", "> 99%"]
    assert [pvalue_text(p) for p in (0, 0.03)] == ["p < 0.001", "p = 0.030"]


def test_listing():
    assert listing(["a"]) == "a"
    assert listing(list("abc")) == "a, b and c"
    assert listing(list("abcde"), most=3) == "a, b and 3 more"
