"""The README and the manual: their code runs, their results hold, and their links work."""

import re

import pages
import pytest

every_page = pytest.mark.parametrize("page", pages.PAGES, ids=lambda page: page.name)


@every_page
def test_the_code_runs_and_its_pictures_are_there_and_small(page):
    for picture in pages.run(page):
        assert picture.stat().st_size < 50_000


@every_page
def test_links_lead_to_files_and_headings(page):
    text = page.read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\((?!https:)([\w./-]*)#?([\w-]*)\)", text):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ("pycon\n>>> 1 + 1\n3", AssertionError),
        ("python\n1 / 0", ZeroDivisionError),
        ("text\nnever run", AssertionError),
    ],
)
def test_a_wrong_block_fails(tmp_path, block, error):
    (tmp_path / "page.md").write_text(f"```{block}\n```\n", encoding="utf-8")
    with pytest.raises(error):
        pages.run(tmp_path / "page.md")
