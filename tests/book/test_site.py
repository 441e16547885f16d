"""The rendered book, built from the stored outputs and read in headless Chromium."""

import csv
import shutil
import subprocess
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup, SoupStrainer
from playwright.sync_api import sync_playwright

from lifetest_book import moving
from lifetest_book.support.api import public_names
from lifetest_book.support.plain import Book
from lifetest_book.support.stamp import is_built

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
CHAPTERS = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
PAGES = [
    CONTENTS["root"],
    *(x["file"] for one in CHAPTERS for x in (one, *one.get("sections", ()))),
]
every_page = pytest.mark.parametrize("page", PAGES)

# Opens every fold, waits for MathJax and the images, and lists what a reader would see amiss.
INSPECT = r"""async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  all("article details").forEach((fold) => (fold.open = true));
  all(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));
  await window.MathJax?.startup?.promise;
  await Promise.allSettled(all("article img").map((image) => image.decode()));

  const article = document.querySelector("article");
  const width = document.documentElement.clientWidth;
  const scrolls = (box) =>
    box !== article &&
    (["auto", "scroll"].includes(getComputedStyle(box).overflowX) || scrolls(box.parentElement));
  const prose = article.cloneNode(true);
  prose.querySelectorAll("pre, code, .math").forEach((part) => part.remove());
  const text = (part) => part.textContent.slice(0, 80) || part.outerHTML.slice(0, 80);

  const faults = {
    "mathematics not rendered": all("article .math")
      .filter((part) => !part.querySelector("mjx-container"))
      .map(text),
    "mathematics with errors": all("mjx-merror, mjx-mtext[style*=red]")
      .map((part) => text(part.closest("mjx-container"))),
    "markup in the prose": prose.textContent.match(/.{0,30}(\$|\{[a-z:]+\}`|```).{0,30}/g) ?? [],
    "broken images": all("article img").filter((image) => !image.naturalWidth).map(text),
    "images without alt text": all("article img")
      .filter((image) => !image.alt || /\.(png|svg)$/.test(image.alt))
      .map(text),
    "off the page": all("article *:not(mjx-assistive-mml, mjx-assistive-mml *)")
      .filter((box) => box.getBoundingClientRect().right > width + 1)
      .filter((box) => !scrolls(box.parentElement))
      .map(text),
    "page too wide": document.documentElement.scrollWidth > width ? [width] : [],
  };
  return Object.fromEntries(Object.entries(faults).filter(([, found]) => found.length));
}"""
# The shape and place of every line and point that Plotly has drawn in a figure.
DRAWN = """(figure) => [...figure.querySelectorAll(".scatterlayer path")]
  .map((path) => path.getAttribute("d") + path.getAttribute("transform")).join()"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Take what `make book` built, or else build it from the outputs that nbval checks."""
    if is_built(ROOT):
        yield ROOT.resolve() / "_build" / "html"
        return
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "_toc.yml", folder)
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    config["execute"]["execute_notebooks"] = "off"
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    build = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", build, "build", folder, "-q", "-W", "--keep-going"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    yield folder / "_build" / "html"
    shutil.rmtree(folder)


class Page(HTMLParser):
    """A page's links, scripts and download, and how often each id occurs. A tree is far slower."""

    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.scripts, self.download = Counter(), set(), [], None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        self.ids.update([has["id"]] if "id" in has else [])
        if tag == "script" and "src" in has:
            self.scripts.append(has["src"])
        elif tag == "a" and has.get("href") is not None:
            self.links.add(has["href"])
            if "btn-download-source-button" in has.get("class", ""):
                self.download = self.download or has["href"]


@pytest.fixture(scope="module")
def html(site):
    return {path: Page(path) for path in (site / f"{page}.html" for page in PAGES)}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None:
            pytest.skip("No Chromium: install it, or run `.venv/bin/playwright install chromium`.")
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all the tests: a new one would compile the book's scripts afresh."""
    screen = {"width": 360, "height": 740}
    with browser.new_context(viewport=screen, has_touch=True, offline=True) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


@pytest.fixture
def phone(tab, site):
    """A small phone's tab, with no network. A page may ask only for the book's own files."""
    asked = []

    def note(request):
        asked.append(request.url)

    tab.on("request", note)
    yield tab
    tab.remove_listener("request", note)
    tab.unroute_all()
    assert asked and [url for url in asked if not url.startswith((site.as_uri(), "data:"))] == []


def skip_mathematics(phone):
    """Typesetting is slow, and the next test checks it on every page."""
    phone.route("**/mathjax/**", lambda route: route.abort())


def assert_the_keyboard_moves(figure, slider):
    control = figure.get_by_role("slider", name=slider.label)
    start, seen = slider.values.index(slider.start), set()
    for key, position in {"Shift": start, "ArrowRight": start + 1, "End": -1, "Home": 0}.items():
        control.press(key)
        shown = slider.form.format(slider.values[position])
        assert control.get_attribute("aria-valuetext") == shown
        seen.add(figure.evaluate(DRAWN))
    assert len(seen) == 4
    assert figure.locator("img").is_hidden()
    assert figure.get_by_role("img", name=figure.locator("img").get_attribute("alt")).is_visible()


@every_page
def test_the_page_renders_on_a_phone_and_its_sliders_move(phone, site, html, page):
    path = site / f"{page}.html"
    phone.goto(path.as_uri())
    assert phone.evaluate(INSPECT) == {}
    for name in moving.NAMES:
        if _page_of(html, name) == path:
            assert_the_keyboard_moves(phone.locator(f"#{moving.PREFIX}{name}"), moving.slider(name))


def test_the_inspection_sees_each_kind_of_fault(phone, site):
    phone.goto((site / "book/reference/notation.html").as_uri())
    phone.evaluate(
        r"""async () => {
          await MathJax.startup.promise;
          const article = document.querySelector("article");
          article.insertAdjacentHTML("beforeend", '<p class="math">\\(\\nosuchmacro\\)</p>');
          await MathJax.typesetPromise([article.lastChild]);
          article.insertAdjacentHTML("beforeend",
            '<p class="math">x</p> <img src="gone.png"> <p style="width: 900px">$x$</p>');
        }"""
    )
    assert phone.evaluate(INSPECT).keys() >= {
        "mathematics not rendered",
        "mathematics with errors",
        "markup in the prose",
        "broken images",
        "images without alt text",
        "off the page",
    }


def _page_of(html, name):
    (path,) = (path for path, page in html.items() if moving.PREFIX + name in page.ids)
    return path


def test_a_finger_moves_a_figure_and_it_follows_the_theme(phone, html):
    skip_mathematics(phone)
    phone.goto(_page_of(html, "masking").as_uri())
    figure = phone.locator("#moving-masking")
    before = figure.evaluate(DRAWN)
    figure.get_by_role("slider").tap(position={"x": 5, "y": 22})
    assert figure.locator("label").inner_text() == "Causes masked: 0%"
    assert figure.evaluate(DRAWN) != before
    phone.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert "fill: rgb(206, 214, 221)" in figure.locator(".xtitle").first.get_attribute("style")


def test_without_scripts_the_still_shows(browser, html):
    with browser.new_context(java_script_enabled=False) as context:
        tab = context.new_page()
        tab.goto(_page_of(html, "masking").as_uri())
        assert tab.locator("#moving-masking img").is_visible()
        assert tab.locator("#moving-masking input").count() == 0


def test_only_pages_with_a_slider_load_plotly(html):
    loading = {path for path, page in html.items() if any("plotly" in x for x in page.scripts)}
    assert loading == {_page_of(html, name) for name in moving.NAMES}


def test_search_finds_masking(phone, site):
    phone.goto((site / "search.html").as_uri() + "?q=masking")
    phone.wait_for_selector("#search-results a[href*='foundations/lifetimes']")


def test_the_menu_opens_on_a_phone(phone, site):
    phone.goto((site / f"{PAGES[0]}.html").as_uri())
    phone.locator(".primary-toggle:visible").click()
    phone.locator(".bd-docs-nav a[href$='notation.html']:visible").click()
    phone.wait_for_url("**/notation.html")


def test_no_internal_link_is_broken(html):
    broken = set()
    anchors = {path: page.ids for path, page in html.items()}
    for path, page in html.items():
        assert page.links
        for link in page.links:
            url = urlsplit(link)
            if not url.scheme:
                target = (path.parent / url2pathname(url.path)).resolve() if url.path else path
                lost = url.fragment and unquote(url.fragment) not in anchors.get(target, ())
                if lost or not target.exists():
                    broken.add(f"{path.stem}: {link}")
    assert broken == set()


def test_links_into_moved_sections_still_land(html, site, phone):
    with (ROOT / "book" / "_ext" / "moved.csv").open(encoding="utf-8") as file:
        moved = list(csv.DictReader(file))
    for row in moved:
        page = site / f"{row['page']}.html"
        target, _, anchor = row["target"].partition("#")
        old = html.get(page) or Page(page)
        new = html[(page.parent / target).resolve() if target else page]
        if row["anchor"]:
            assert old.ids[row["anchor"]] == 1 and anchor in new.ids, row
    skip_mathematics(phone)
    phone.goto((site / "book/papers/garg.html").as_uri() + "#garg-scatter", wait_until="commit")
    phone.wait_for_url("**/replications/garg.html#*")
    gone = (site / "book/foundations/inference.html").as_uri()
    for anchor, landing in [("", "likelihood.html"), ("#inference-hpd", "bayes.html#*-hpd")]:
        phone.goto(gone + anchor, wait_until="commit")
        phone.wait_for_url(f"**/foundations/{landing}")


def test_each_chapter_downloads_as_its_notebook(html, site):
    chapters = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]
    assert chapters
    book = Book()
    for page in chapters:
        path = site / f"{page}.html"
        downloaded = nbformat.read(path.parent / html[path].download, 4)
        assert downloaded == book.plain(ROOT / f"{page}.ipynb")


def test_a_link_to_a_name_finds_its_page(phone, site):
    phone.goto(
        (site / "book/reference/api.html").as_uri() + "#lifetest.Fit.at", wait_until="commit"
    )
    phone.wait_for_url("**/api/fits.html#lifetest.Fit.at")


def test_a_table_of_prose_fits_a_phone(phone, site):
    phone.goto((site / "book/reference/files.html").as_uri())
    widths = phone.evaluate(
        "[...document.querySelectorAll('table.stacked')].map(t => t.scrollWidth)"
    )
    assert len(widths) > 2 and max(widths) <= 360


def test_the_api_reference_describes_every_public_name(site):
    text = "".join(x.read_text(encoding="utf-8") for x in site.glob("book/reference/api/*.html"))
    entries = BeautifulSoup(text, "html.parser", parse_only=SoupStrainer("dl")).select("dt[id]")
    described = {entry["id"] for entry in entries if entry.find_next_sibling("dd").text.strip()}
    names = {f"lifetest.{name}" for name in public_names()}
    assert names >= {"lifetest.fit", "lifetest.LifeData", "lifetest.datasets.liver"}
    assert names - described == set()
