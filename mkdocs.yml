# The manual as a site: `make docs`. It loads nothing from the network.
site_name: sbls
site_description: Multi-objective combinatorial optimisation by set-based local search
site_dir: build/site
strict: true
use_directory_urls: false  # so that its links also work when it is opened from files
exclude_docs: "*.py"
hooks:
  - docs/hooks/repository.py
  - docs/hooks/reference.py

validation:
  links:
    anchors: warn
    unrecognized_links: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    primary: blue grey

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

# A page that is not listed here appears at the end, under "More".
nav:
  - Start:
      - Home: index.md
      - first-run.md
      - other-tools.md
      - glossary.md
  - Gallery:
      - Overview: gallery/README.md
      - gallery/projects.md
      - gallery/next-release.md
      - gallery/facility-location.md
      - gallery/roster.md
      - gallery/tour.md
      - gallery/flow-shop.md
      - gallery/portfolio.md
      - gallery/feature-selection.md
  - Problems:
      - modelling.md
      - expressions.md
      - integer-programs.md
      - graphs.md
      - landscapes.md
      - black-boxes.md
      - slow-functions.md
      - fast-functions.md
      - spreadsheets.md
      - formats.md
      - layouts.md
  - Solving:
      - running.md
      - steering.md
      - results.md
      - command-line.md
      - studies.md
      - pygmo.md
  - Extending:
      - composing.md
      - indicators.md
      - own-problem.md
      - own-components.md
      - plugins.md
  - Reference:
      - components.md
      - api.md
      - limits.md
      - benchmarks.md
      - architecture.md
      - Contributing: repository/CONTRIBUTING.md
