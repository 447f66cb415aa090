site_name: scalinglp
site_dir: build/site
strict: true
theme:
  name: readthedocs
  # It would be fetched from another host.
  highlightjs: false

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Start here: index.md
  - Solving:
      - cvxpy.md
      - interface.md
      - labels.md
      - linprog.md
      - files.md
      - command-line.md
  - After the solve:
      - sensitivity.md
      - proofs.md
      - alternatives.md
      - scenarios.md
      - many-lps.md
      - gradients.md
  - Teaching and research:
      - paper.md
      - classroom.md
      - plots.md
  - How it works:
      - methods.md
      - reductions.md
      - linear-algebra.md
      - architecture.md
      - building.md
  - Figures and limits:
      - benchmarks.md
      - limits.md
  - Reference: reference.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options:
              # Options are listed one by one, and the signatures have only **options.
              warn_unknown_params: false
              warn_missing_types: false
            # The docstrings get their lists of options when they are imported.
            force_inspection: true
            filters: ["!^_"]
            heading_level: 3
            show_bases: false
            show_root_toc_entry: false
            show_source: false
