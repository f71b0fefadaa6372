"""The examples in the manual print what it says they do."""

import doctest
import re
from pathlib import Path

import pytest

import denoto

ROOT = Path(__file__).parents[2]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def test_the_readme_prints_its_comments(capsys):
    [example] = blocks("README.md")
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", example, re.M)


def test_the_page_on_tables(monkeypatch):
    monkeypatch.chdir(ROOT)
    [example] = blocks("docs/learn/tables.md")
    names = {}
    with pytest.warns(denoto.DenotoNote, match="missing"):
        exec(example, names)
    assert len(names["due"]) == 6


def test_the_reference_and_the_docstring():
    text = "\n".join([*blocks("docs/reference/python.md"), denoto.__doc__])
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0
    assert attempted > 10


def test_the_version_is_the_librarys():
    assert f'\nversion = "{denoto.__version__}"\n' in (ROOT / "Cargo.toml").read_text("utf-8")
