"""A Sphinx extension that sets the book in LaTeX for ``make pdf``."""

from collections.abc import Container

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

_LINE, _GAP = 104, 3  # Characters across the page, and between two columns.
_FONTS = r"""
\setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic, BoldFont=*Bold,
                        BoldItalicFont=*BoldItalic]
\setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique, BoldFont=*Bold,
                       BoldItalicFont=*BoldOblique]
\setmonofont{DejaVu Sans Mono}[Scale=0.82]
"""
_PREAMBLE = r"""
\newenvironment{sphinxVerbatimInput}{}{}
\newenvironment{sphinxVerbatimOutput}{\sphinxsetup{VerbatimColor={rgb}{1,1,1}}\small}{}
\setcounter{tocdepth}{1}
% The bibliography page supplies its own heading.
\renewenvironment{sphinxthebibliography}[1]
  {\renewcommand{\chapter}[2]{}\begin{thebibliography}{#1}}{\end{thebibliography}}
\setlength{\headheight}{14pt}
\setlength{\emergencystretch}{3em}
"""
_CONTENTS = r"""
\renewcommand{\contentsname}{Contents}
\sphinxtableofcontents
\chapter*{Preface}
\markboth{Preface}{Preface}
"""


def _use_plain_sphinx_class(app: Sphinx, config: Config) -> None:
    """Jupyter Book's own class needs a gigabyte of extra fonts, for macros that we do not use."""
    config.latex_theme = "manual"
    config.jblatex_load_imgconverter = False
    config.jblatex_show_tocs = False
    config.latex_use_xindy = False
    config.latex_domain_indices = False
    config.latex_elements = {
        "papersize": "a4paper",
        "pointsize": "11pt",
        "extraclassoptions": "oneside",
        "babel": r"\usepackage{babel}",
        "fontpkg": _FONTS,
        "fncychap": "",
        # A figure stays by its code, and cannot float out of a solution's box.
        "figure_align": "H",
        "fvset": r"\fvset{fontsize=\footnotesize}",
        "sphinxsetup": "hmargin=2.2cm, vmargin=2.5cm",
        "preamble": _PREAMBLE,
        "tableofcontents": _CONTENTS,
        "printindex": "",
    }


def _fit_to_paper(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "latex":
        return
    # A width in pixels suits a screen; without it LaTeX shrinks a figure to fit the page.
    for image in doctree.findall(nodes.image):
        if image.get("width", "").isdigit():
            del image["width"]
    # The empty paragraph in an empty cell would double the height of its row.
    for cell in doctree.findall(nodes.entry):
        if not cell.astext():
            cell.clear()
    for table in doctree.findall(nodes.table):
        _share_out_the_line(table)
    _link_to_exercises(doctree, getattr(app.env, "sphinx_exercise_registry", {}))


def _share_out_the_line(table: nodes.table) -> None:
    """Set the widths of a crowded table, and let it break across pages.

    LaTeX wraps no cell of a long table, and lets a shorter one run off the foot of the page.
    """
    rows = [[cell.astext() for cell in row.children] for row in table.findall(nodes.row)]
    columns = list(zip(*rows, strict=False))
    whole = [max(map(len, column)) + _GAP for column in columns]
    if len(columns) < 6 or sum(whole) <= _LINE:
        return
    least = [max(map(len, " ".join(column).split()), default=0) + _GAP for column in columns]
    share = max(_LINE - sum(least), 0) / max(sum(whole) - sum(least), 1)
    for column, word, cell in zip(table.findall(nodes.colspec), least, whole, strict=True):
        column["colwidth"] = round(10 * (word + share * (cell - word)))
    table["classes"] += ["colwidths-given", *["longtable"] * (len(rows) > 12)]


def _link_to_exercises(doctree: nodes.document, exercises: Container[str]) -> None:
    """Mend the references that sphinx-exercise leaves pointing at a label that it never writes."""
    for link in list(doctree.findall(nodes.reference)):
        label = link.get("refid") or link.get("refuri", "").partition("#")[2]
        if label in exercises:
            opening = nodes.raw("", rf"\hyperref[exercise:{label}]{{", format="latex")
            closing = nodes.raw("", "}", format="latex")
            link.parent.replace(link, [opening, nodes.Text(link.astext()), closing])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _use_plain_sphinx_class, priority=600)
    app.connect("doctree-resolved", _fit_to_paper)
    return {"parallel_read_safe": True}
