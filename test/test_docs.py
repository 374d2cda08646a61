"""The manual's Python examples run, its links lead somewhere, and it stays short."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

markdown_it = pytest.importorskip("markdown_it")  # Comes with rich 13.2 and later.

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
WORD_BUDGET = 33_000


@cache
def tokens(page):
    parser = markdown_it.MarkdownIt("commonmark").enable("table")
    return parser.parse(page.read_text(encoding="utf-8"))


def examples(page):
    """Return each block of Python, padded so that a traceback gives its line on the page."""
    fences = [each for each in tokens(page) if each.type == "fence"]
    return ["\n" * (f.map[0] + 1) + f.content for f in fences if f.info in ("python", "py")]


def anchors(page):
    """Return the anchors that GitHub gives to a page's headings."""
    counts = Counter()
    for before, heading in zip(tokens(page), tokens(page)[1:], strict=False):
        if before.type == "heading_open":
            text = "".join(c.content for c in heading.children if c.type in ("text", "code_inline"))
            counts[re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")] += 1
    return {f"{name}-{i}" if i else name for name, count in counts.items() for i in range(count)}


def broken_links(page):
    """Return the links and images that lead to no file or heading. Websites are not visited."""
    broken = []
    for child in [child for token in tokens(page) for child in token.children or ()]:
        link = child.attrs.get("href") or child.attrs.get("src")
        if link and not (url := urlsplit(link)).scheme:
            target = page.parent / unquote(url.path) if url.path else page
            anchor = unquote(url.fragment) if target.suffix == ".md" else ""
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    assert broken_links(page) == []


def test_the_manual_stays_within_its_budget():
    """Words are counted as `wc -w` counts them, with the tables and the generated page."""
    pages = ROOT.glob("docs/**/*.md")
    words = {page.name: len(page.read_text(encoding="utf-8").split()) for page in pages}
    assert sum(words.values()) <= WORD_BUDGET, words


def test_every_image_is_shown():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    images = [image.name for image in (ROOT / "docs" / "images").iterdir()]
    assert [name for name in images if f"images/{name})" not in text] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `.dpomdp` file\n# Twice\n# Twice\n```\n# code\n[no link](x)\n```\n"
        "[a](#the-dpomdp-file) [b](a.md#twice-1) [c](https://a.example) [d](#code) ![e](e.png)\n"
        "\n| Table |\n|---|\n| [f](b.md#twice) |\n"
    )
    assert broken_links(page) == ["#code", "e.png", "b.md#twice"]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_python_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Not `__main__`, so that an example of a node defines it and does not spin.
    namespace = {"__name__": __name__}
    for code in [compile(example, str(page), "exec") for example in examples(page)]:
        try:
            exec(code, namespace)
        except ModuleNotFoundError as error:
            if not re.fullmatch(r"rclpy|launch(_ros)?|\w+_msgs|decoac_ros\.msg", error.name):
                raise
            pytest.skip(f"the example needs ROS: {error}")
