title: vaxgames
author: The vaxgames contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, benchmarks, binder, code, data, dist, notebooks, scripts, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  # The extension runs the pages. Each runs to its end and is written; then it lists what failed, and exits with 1.
  # "off" runs none, and `exclude_patterns` here leaves some out.
  execute_notebooks: cache
  timeout: 600

# The PDF is printed from the site, and not through LaTeX.
latex:
  use_jupyterbook_latex: false

html:
  home_page_in_navbar: true

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - vaxgames._sphinx
  config:
    autodoc_default_options: {members: true}
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: code
    html_context: {default_mode: auto}
    # Search would fetch each page for its summary, which a browser forbids from file://.
    html_show_search_summary: false
    html_static_path: [book/_static]
    html_css_files: [book.css, uplot/uPlot.min.css, explorer.css]
    html_js_files: [book.js]
    language: en
    math_eqref_format: "(E{number})"
    # book.js makes a tab stop of each formula that scrolls.
    mathjax3_config: {options: {menuOptions: {settings: {inTabOrder: false}}}}
    myst_heading_anchors: 3
    napoleon_attr_annotations: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    napoleon_use_param: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    # Else the moments at which a kernel flushed would split what one cell prints.
    nb_merge_streams: true
    # Tables come as Markdown for the book, where they take a label, and as HTML for JupyterLab.
    nb_mime_priority_overrides: [[html, text/markdown, 5]]
    nb_render_markdown_format: myst
    # Equations are numbered through the whole book. Figures keep the numbers that their papers gave them, and show no other.
    numfig: true
    numfig_format: {figure: "%.0s", table: "%.0s", code-block: "%.0s"}
    # The extension reports a missing glued number itself, unless an error on the page explains it.
    suppress_warnings: [mystnb.glue]
