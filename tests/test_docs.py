"""The samples in the README and the docs run, and their links lead somewhere.

A page's `python` blocks, and the `thzchannel` lines of its `sh` blocks, run in order, in one namespace and
one empty folder. A comment on the line before a block changes that:

    <!-- not run: reason -->    skips it
    <!-- slow -->               runs it only under the slow marker
    <!-- file: NAME -->         saves it, whatever its language, for later samples to read
"""

import importlib.util
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest

import thzchannel
from thzchannel.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FENCE = re.compile(
    r"^(?: *<!-- *(?P<remark>[^\n]*?) *-->\n)?(?P<indent> *)```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|<img [^>]*src=\"([^\"]+)\"")


class Sample(NamedTuple):
    remark: str
    language: str
    text: str
    line: int


def samples(page):
    text = page.read_text(encoding="utf-8")
    return [
        Sample(
            found["remark"] or "",
            found["language"],
            re.sub(f"(?m)^{found['indent']}", "", found["text"]),
            text.count("\n", 0, found.start("text")),
        )
        for found in FENCE.finditer(text)
    ]


def run_command(line):
    # A process of its own costs seconds, so only a line that needs a shell or GRC gets one.
    if re.search(r"[|<>&;$]|^thzchannel grc", line):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = {**os.environ, "PATH": path}
        status = subprocess.call(["bash", "-o", "pipefail", "-c", line], env=environment, timeout=600)
    else:
        status = main(shlex.split(line, comments=True)[1:])
    assert status == 0, line


def run_page(page, with_slow):
    namespace = {"__name__": "__main__"}
    for sample in samples(page):
        if sample.remark.startswith("file:"):
            Path(sample.remark.removeprefix("file:").strip()).write_text(sample.text, encoding="utf-8")
        elif sample.remark.startswith("not run:") or (sample.remark == "slow" and not with_slow):
            continue
        elif sample.language == "python":
            # The blank lines make a traceback give the page's own line numbers.
            exec(compile("\n" * sample.line + sample.text, page, "exec"), namespace)
        elif sample.language == "sh":
            for line in sample.text.replace("\\\n", " ").splitlines():
                if line.startswith("thzchannel "):
                    run_command(line)


def runs():
    for page in PAGES:
        yield pytest.param(page, False, id=page.name)
        if any(sample.remark == "slow" for sample in samples(page)):
            yield pytest.param(page, True, id=f"{page.name}-slow", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "with_slow"), list(runs()))
def test_the_samples_run(page, with_slow, tmp_path, monkeypatch):
    code = "".join(sample.text for sample in samples(page))
    if importlib.util.find_spec("pmt") is None and re.search(r"gnuradio|import blocks|doctor", code):
        pytest.skip("the page needs GNU Radio")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    run_page(page, with_slow)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ +(.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for found in LINK.finditer(re.sub(r"`[^`\n]*`", "", prose(page))):
        link = found[1] or found[2]
        if not re.match(r"\w+:", link):
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_and_pictures_exist(page):
    assert list(broken_links(page)) == []


def test_every_picture_is_shown():
    text = "".join(map(prose, PAGES))
    assert [path.name for path in ROOT.glob("docs/images/*") if f"images/{path.name}" not in text] == []


def test_the_generated_references_are_current():
    pytest.importorskip("pmt", reason="the blocks' docstrings need GNU Radio")
    done = subprocess.run([sys.executable, ROOT / "docs/generate", "--check"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_block_reference_shows_labels_and_not_their_templates():
    text = (ROOT / "docs/reference/blocks.md").read_text(encoding="utf-8")
    assert "${" not in text and "| People's Speed (m/s) | `people_speed_mps` |" in text


def test_every_file_gives_the_same_version():
    version = re.escape(thzchannel.__version__)
    for name, line in [
        ("pyproject.toml", 'version = "{}"'),
        ("CITATION.cff", "version: {}"),
        ("CHANGELOG.md", "## {}"),
    ]:
        assert re.search(f"(?m)^{line.format(version)}$", (ROOT / name).read_text(encoding="utf-8")), name


def test_a_broken_page_is_caught(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[ok](#a-b) [no](#c) ![](gone.png)\n<!-- slow -->\n```python\n1 / 0\n```\n")
    assert list(broken_links(page)) == ["#c", "gone.png"]
    run_page(page, with_slow=False)
    with pytest.raises(ZeroDivisionError):
        run_page(page, with_slow=True)
    page.write_text("```sh\nthzchannel info \\\n  no-such-preset\n```\n")
    with pytest.raises(AssertionError, match="no-such-preset"):
        run_page(page, with_slow=False)
