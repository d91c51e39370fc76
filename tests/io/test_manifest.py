import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mne_ssvep_lprp.base.cautions import InputError, Remarks
from mne_ssvep_lprp.io.manifest import read_rows

EXPECTED = [("a 1.edf", "rest", "007"), ("b.edf", "None", "NA")]


def read(folder, text, encoding="utf-8", remarks=None, **options):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return read_rows(folder / "table.csv", remarks or Remarks(), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        "file,label,person\na 1.edf,rest,007\nb.edf,None,NA",
        "sep=;\r\nFile;Label;Person ID;\r\na 1.edf;rest;007;\r\nb.edf;None;NA;\r\n;;;",
        'A "lab, 26\r\rPath\tDiagnosis\tSubject\ra 1.edf\trest\t007\rb.edf\tNone\tNA',
        ',person , label , file\n0, ="007", "rest" , a 1.edf\n\n# end\n1,NA,None,b.edf',
        'id,file,group,label,person,x\n1,a 1.edf,g,rest,007,"a\nb"\n2,b.edf,g,None,NA',
        'files labels persons\n"a 1.edf"  rest 007\nb.edf None NA\n',
    ],
)
def test_however_it_was_saved(tmp_path, text, encoding):
    rows = read(tmp_path, text, encoding)
    assert [(row.file, row.label, row.person) for row in rows] == EXPECTED
    assert rows[1].path == tmp_path / "b.edf"


@example(['a" ,b', '"', "c"], ",")
@given(
    st.lists(
        st.text("ab,;|\t\"' é0", min_size=1).filter(str.strip), min_size=3, max_size=3
    ),
    st.sampled_from(",;\t"),
)
def test_any_text_comes_back(tmp_path_factory, cells, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [["file", "label", "person"], cells]
    )
    (row,) = read(tmp_path_factory.mktemp("table"), text.getvalue())
    assert [row.file, row.label, row.person] == [cell.strip() for cell in cells]


def test_a_guessed_code_page_is_a_caution(tmp_path):
    text, remarks = "file;label;person\na.edf;норма;1", Remarks()
    assert read(tmp_path, text, "cp1251", remarks)[0].label == "норма"
    (caution,) = remarks.cautions
    assert "cp1251, which gives 'норма'" in caution
    assert caution.parameters == ("table_encoding",)
    (path := tmp_path / "table.csv").write_bytes(text.encode("koi8-r"))
    assert read_rows(path, remarks, "koi8-r")[0].label == "норма"
    with pytest.raises(InputError) as error:
        read_rows(path, remarks, "ascii")
    assert error.value.message.parameters == ("table_encoding",)


def test_rates_notes_and_paths_from_another_system(tmp_path):
    (tmp_path / "day 1").mkdir()
    (path := tmp_path / "day 1" / "e\u0301.edf").touch()
    text = "file;label;person;Frequency (Hz);sfreq;note\nday 1\\é.edf;a;1;7,5 Hz;;Ann"
    (row,) = read(tmp_path, text)
    assert row.path.samefile(path)
    assert (row.options, row.note) == ([("freq", 7.5)], "")
    assert read(tmp_path, text, note_column="Note")[0].note == "Ann"


@pytest.mark.parametrize(
    ("cells", "rates"),
    [
        ("8,571;2\xa0048", {"freq": 8.571, "sfreq": 2048}),
        ("6.000;256.000", {"freq": 6, "sfreq": 256}),
        ("１０ Hz;1'000", {"freq": 10, "sfreq": 1000}),
        ("NA;NaN", {}),
        ("10;1.000", None),
        ("10;2,048", None),
    ],
)
def test_thousands_are_not_taken_for_decimals(tmp_path, cells, rates):
    (row,) = read(tmp_path, f"file;label;person;freq;sfreq\na;b;c;{cells}")
    if rates is None:
        assert "thousands separator" in row.problem
    else:
        assert (row.problem, dict(row.options)) == (None, rates)


def test_a_faulty_row_is_named_by_its_number(tmp_path):
    text = (
        "Title\nfile,label,person,freq\na,,1\n\nb,x,#N/A\nc,x,1,ten\nd,x,y,1,10\ne,x,1"
    )
    problems = {row.number: row.problem for row in read(tmp_path, text)}
    assert problems.pop(8) is None
    causes = {3: "label is missing", 5: "person is", 6: "'ten'", 7: "more cells"}
    assert problems.keys() == causes.keys()
    assert all(causes[number] in problems[number] for number in causes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No row names the columns"),
        ("a.edf,rest,1", "No row names the columns"),
        ("file,label,person\n", "no rows"),
        ("file,class,group,person\na,b,c,d", "'class' and 'group' could each be"),
        ('file,label,person\na,b,c\nd,"e,f\ng,h,i', "Row 3 has a stray"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(tmp_path, text)


def test_each_row_has_its_own_options(tmp_path):
    rows = read(
        tmp_path,
        "file;label;person;Select;Events file;locked;Harmonics;other_freqs (Hz)\n"
        "a;b;c;X[1,0];a.tsv;No;2, 4 6;6 7.5 Hz\na;b;c;;NA;TRUE;2.0;\n"
        "a;b;c;;;perhaps;;\na;b;c;;;;2.4;\na;b;c;;;;;6,5",
    )
    assert dict(rows[0].options) == {
        "select": "X[1,0]",
        "events_file": tmp_path / "a.tsv",
        "locked": False,
        "harmonics": [2, 4, 6],
        "other_freqs": [6, 7.5],
    }
    assert dict(rows[1].options) == {"locked": True, "harmonics": [2]}
    named = [row.problem.split()[1] for row in rows[2:]]
    assert named == ["locked", "harmonics", "other_freqs"]
