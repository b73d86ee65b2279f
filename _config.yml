title: Heavy-Tailed Autoregression
author: The nigutils authors
copyright: "2026–2027"
only_build_toc_files: true
exclude_patterns: [".*", _build, build]

execute:
  # The extension runs the chapters, and reuses a run until its code or the library changes.
  execute_notebooks: force
  stderr_output: error

bibtex_bibfiles: [chapters/references.bib]

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    tools.extension: .
  config:
    html_static_path: [chapters/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, landing.js]
    html_context:
      favicon_url: icon.svg
      default_mode: auto  # light or dark, as the reader's system is
    # The extension adds the repository's buttons where its address is known.
    html_theme_options:
      use_download_button: true
      navbar_persistent: []  # the sidebar has a search box already
      back_to_top_button: false  # it floats over the text and the sliders
      home_page_in_toc: true
      search_bar_text: Search this book
    # An example is copied without its prompts and output.
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    nb_merge_streams: true
    # An explorer's output has a form for JupyterLab, beside those for HTML and PDF.
    suppress_warnings: [mystnb.unknown_mime_type]
    myst_heading_anchors: 3  # so that a link can name a chapter's section
    math_numfig: true
    math_eqref_format: "({number})"
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    default_role: py:obj  # a backticked name in a docstring links to its entry
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    python_use_unqualified_type_names: true
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      figure_align: H
      extraclassoptions: openany,oneside
      printindex: ""
      fvset: \fvset{fontsize=\footnotesize}
      # Number chapters only, as the site does, and keep the bibliography under its own heading.
      preamble: |
        \AtBeginDocument{\setcounter{secnumdepth}{0}\raggedbottom}
        \renewenvironment{sphinxthebibliography}[1]
          {\begingroup\def\chapter##1##2{}\begin{thebibliography}{#1}}
          {\end{thebibliography}\endgroup}
