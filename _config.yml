title: Life tests
author: The lifetest contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, lib, notebooks, tests, README.md, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  # book/_ext/executed.py runs these, since Jupyter Book's cache ignores a change to the library.
  exclude_patterns: ["*.ipynb"]
  # A downloaded chapter must run in any folder, so build it in an empty one.
  run_in_temp: true
  timeout: 600

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  home_page_in_navbar: true

# The one setting for publishing, as in https://github.com/OWNER/NAME. It turns on the buttons for
# the repository, Binder and Colab (book/_ext/published.py).
repository:
  url: ""

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: lifetest.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
    - sphinxcontrib.bibtex
  local_extensions:
    docstrings: book/_ext
    downloads: book/_ext
    executed: book/_ext
    generated: book/_ext
    moved: book/_ext
    numbered: book/_ext
    printed: book/_ext
    published: book/_ext
    sliders: book/_ext
    wide_tables: book/_ext
  config:
    language: en
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      # Without this the search box is doubled and the menu is dead on a phone.
      navbar_persistent: []
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    napoleon_google_docstring: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: "Show the {type}"
    nb_code_prompt_hide: "Hide the {type}"
