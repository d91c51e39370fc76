"""The Python examples of the README and the manual run as printed."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture
def run_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(page):
        text, names = (ROOT / page).read_text("utf-8"), {}
        exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
        return names

    return run


def test_readme(run_examples, capsys):
    names = run_examples("README.md")
    assert "10.10 Hz" in capsys.readouterr().out
    assert names["analysis"].detected
    assert "10.10 Hz" in Path("report.html").read_text("utf-8")


def test_cautions(run_examples):
    assert run_examples("docs/cautions.md")["is_short"]


def test_decoding(run_examples):
    assert run_examples("docs/decoding.md")["result"].auc > 0.9


def test_links_between_files_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text("utf-8"))
        if not target.startswith("auto_tutorials")
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
