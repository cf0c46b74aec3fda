"""Holds the manual against the library, the examples and itself."""

import re

import option_page
import pytest
from header import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("doc/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_it_has_the_table_of_options():
    assert option_page.PAGE.read_text() == option_page.page(), "renew it with ./run options"


@pytest.mark.parametrize(
    ("page", "example"),
    [
        ("README.md", "care.c"),
        ("doc/python.md", "care.py"),
        ("doc/julia.md", "care.jl"),
        ("doc/fortran.md", "care.f90"),
        ("doc/octave.md", "care_rod.m"),
    ],
)
def test_each_tutorial_shows_its_tested_example(page, example):
    assert (ROOT / "doc/examples" / example).read_text() in (ROOT / page).read_text()


def test_every_link_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", re.sub(r"`[^`]*`", "", prose(page))):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(doc/{page.name})" not in readme] == []
