title: Volatility amid infinitely many jumps
author: the tsvol developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", build, dist, docs, tests, tsvol, tsvol-runs, book/slides, book/problem-sets]

# The Binder, Colab and repository buttons need https://github.com/OWNER/NAME. GitHub's workflow
# fills it in. For a site that is not on GitHub Pages, also give its address as html.baseurl.
repository:
  url: ""
  branch: main

execute:
  execute_notebooks: force
  timeout: -1
  allow_errors: false
  stderr_output: remove  # progress bars; tests/book checks that no stored output has a warning

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

latex:
  use_jupyterbook_latex: false  # `make pdf` prints the site, and needs no TeX

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.extlinks
    - sphinx.ext.napoleon
    - sphinx.ext.mathjax
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
    - tsvol.publishing.extension
  config:
    language: en
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    myst_heading_anchors: 3
    html_static_path: [book/_static]
    html_extra_path: [book/_moved]
    extlinks: {site: ["../%s", "%s"]}  # {site}`words <FILE>` links to a file of the built site
    html_css_files: [book.css]
    html_context: {default_mode: auto}
    html_favicon: book/_static/favicon.svg
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    default_role: literal
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
