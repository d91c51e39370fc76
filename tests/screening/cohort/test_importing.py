from concurrent.futures import ThreadPoolExecutor

import mne
import pytest

from mne_ssvep_lprp import InputError
from mne_ssvep_lprp.screening import Cohort


def write_table(path, *rows):
    path.write_text("\n".join(["file,label,person", *rows]))
    return path


def test_a_file_is_added_with_all_its_rates_or_not_at_all(empty, make_raw, tmp_path):
    raw = make_raw(duration=10, noise=2)
    labels = ["Photic 10 Hz", "Photic 6 Hz"]
    raw.set_annotations(mne.Annotations([0, 9], [8, 0.7], labels))
    raw.save(path := tmp_path / "two_raw.fif")
    with pytest.warns(RuntimeWarning), pytest.raises(InputError) as refusal:
        empty.add_file(path, "a", "p")
    assert "freq" in refusal.value.message.parameters
    assert not empty.path.exists()
    added = empty.add_file(path, "a", " p ", note="first", freq=10)
    assert {number: each.nominal_freq for number, each in added.items()} == {1: 10}
    assert empty.to_data_frame(person="p ", label="a")["note"].tolist() == ["first"]
    assert empty.to_data_frame(label="b").empty


def test_an_import_is_done_when_called_and_tells_of_each_row(empty, faulty_files):
    rows = "short.edf,a,007", "lost.edf,a,8", "short.edf,a,007", "long.edf,A,9"
    table = write_table(faulty_files[0].with_name("table.csv"), *rows)
    with pytest.warns(RuntimeWarning) as caught:
        results = empty.import_table(table, freq=10)
    assert empty.to_data_frame()["person"].tolist() == ["007", "9"]
    assert results["row"].tolist() == [2, 3, 4, 5]
    assert results["status"].tolist() == ["added", "failed", "failed", "added"]
    assert results["ids"].tolist() == [[1], [], [], [2]]
    assert results["caution_codes"][3] == ["extra-records", "similar-spelling"]
    assert [(str(w.message)[:5], w.message.args[0].code) for w in caught] == [
        ("Row 2", "cut-short"),
        ("Row 3", "file-failed"),
        ("Row 4", "file-failed"),
        ("Row 5", "extra-records"),
        ("Row 5", "similar-spelling"),
    ]

    seen = []
    again = empty.import_table(table, callback=seen.append, freq=10)
    assert again["status"].tolist() == ["present", "failed", "failed", "present"]
    assert seen == again.to_dict("records")


def test_two_threads_keep_their_cautions_apart(faulty_files, tmp_path):
    def codes(number):
        row = f"{faulty_files[number % 2]},a,p"
        table = write_table(tmp_path / f"{number}.csv", row)
        cohort = Cohort(tmp_path / f"{number}.db")
        return cohort.import_table(table, callback=id, freq=10)["caution_codes"][0]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(codes, range(8))) == [["cut-short"], ["extra-records"]] * 4
