"""Runs the code in the README and the manual. As a script, it remakes their pictures.

The blocks of a page share one namespace. A `python` block is executed, a `pycon` block is checked
as a doctest, and a link to a picture stands for the figure that the code above it drew last.
"""

import contextlib
import doctest
import io
import re
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md")), *sorted(DOCS.glob("course/*.md"))]
PARTS = re.compile(r"^```(\w*)\n(.*?)^```$|^!\[[^\]]*\]\((\S+)\)$", re.MULTILINE | re.DOTALL)


def run(page):
    """Run a page in an empty folder, and return the figure behind each of its pictures."""
    text, names, figures = page.read_text(encoding="utf-8"), {"__name__": "__main__"}, {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for part in PARTS.finditer(text):
            (language, code, picture), line = part.groups(), text.count("\n", 0, part.start()) + 1
            if picture:
                assert plt.get_fignums(), f"{page}:{line}: no code drew {picture}"
                figures[(page.parent / picture).resolve()] = plt.gcf()
                plt.close("all")
            elif language == "python":
                exec(compile("\n" * line + code, page, "exec"), names)
            elif language == "pycon":
                check_transcript(code, names, page, line)
            else:
                # CI runs the README's shell commands.
                assert (page.name, language) == ("README.md", "sh"), f"{page}:{line}: not run"
    plt.close("all")
    return figures


def check_transcript(code, names, page, line):
    test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), line)
    runner, report = (
        doctest.DocTestRunner(None, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE),
        [],
    )
    runner.run(test, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    names.update(test.globs)


def save_small(figure, path):
    """A PNG with a palette, which is about a third of the size of a true-colour one."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90)
    picture = Image.open(buffer).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    plt.switch_backend("Agg")
    sys.path.append(str(DOCS.parent / "examples"))  # as it is for the tests
    for page in PAGES:
        for path, figure in run(page).items():
            save_small(figure, path)
            print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
