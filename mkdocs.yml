# The manual as a site: `mkdocs serve` shows it, and `mkdocs build` writes it to site/. Both work offline.
site_name: hydropyomo
site_description: Hydrothermal scheduling in Python, with the algebra in Pyomo.

theme:
  name: material
  font: false # the reader's own fonts, so that no page calls another server
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - How-tos: how-to.md
      - Troubleshooting: troubleshooting.md
  - Describe a system:
      - modelling.md
      - hours.md
      - instance-reference.md
      - data-files.md
      - public-data.md
      - pypsa.md
  - Plan and study:
      - planning.md
      - studies.md
      - report.md
      - stored-work.md
  - Change the algebra or the solver:
      - model-files.md
      - add-a-component.md
      - solvers.md
  - Look up:
      - commands.md
      - python.md
      - api.md
      - limits.md
  - Understand:
      - method.md
      - paper.md
      - performance.md
  - contributing.md

# With --strict, a link to a missing page or heading fails the build.
validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_"]
