import mne
import pytest

from mne_ssvep_lprp.base.channels import resolve_picks


def info(*names):
    return mne.create_info(list(names), 256.0, "eeg")


@pytest.mark.parametrize(
    "pattern",
    ["O{}", "o{}", "EEG O{}-Ref", "EEG.O{}", "О{}", "O{}-A1", "O{}..", "O{} "],
)
def test_default_finds_any_spelling(pattern):
    names = "Fz", pattern.format(2), "PO10", pattern.format(1)
    assert resolve_picks(info(*names), None) == [3, 1]


def test_default_takes_at_most_two_other_channels():
    assert resolve_picks(info("left", "right"), None) == [0, 1]
    with pytest.raises(ValueError, match=r"O1 and O2.*P3-O1, P4-O2, Cz"):
        resolve_picks(info("P3-O1", "P4-O2", "Cz"), None)


def test_named_picks_keep_their_order():
    channels = info("EEG O1-Ref", "EEG Oz-Ref", "Cz")
    assert resolve_picks(channels, ["Cz", "oz"]) == [2, 1]
    assert resolve_picks(channels, "eeg") == [0, 1, 2]


@pytest.mark.parametrize(
    ("picks", "message"),
    [("Pz", "no channel 'Pz'"), (["Cz", "cz"], "twice"), ([], "no channel"), (7, "7")],
)
def test_bad_picks(picks, message):
    with pytest.raises(ValueError, match=message):
        resolve_picks(info("O1", "O2", "Cz"), picks)


def test_ambiguous_or_bad_default_is_refused():
    with pytest.raises(ValueError, match="could be any of"):
        resolve_picks(info("O1-A1", "O1-Cz", "O2-A2"), None)
    marked = info("O1", "O2")
    marked["bads"] = ["O2"]
    with pytest.raises(ValueError, match="O2 is marked as bad"):
        resolve_picks(marked, None)
