# The manual as a site: `mkdocs serve` shows it, and `mkdocs build --strict` writes it to site/.
site_name: seqlang
site_description: What does this pulse sequence do to this system, with real pulses?
use_directory_urls: false # so that the built pages also open without a server
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/site_hooks.py
extra_css:
  - site.css
extra:
  generator: false

theme:
  name: material
  font: false # the site loads nothing from another host
  icon:
    logo: material/pulse
  features:
    - navigation.tabs
    - navigation.sections
    - navigation.footer
    - navigation.top

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - four-jobs.md
  - How-to:
      - Simulate:
          - how-to/experiments.md
          - how-to/simulate.md
          - how-to/scans.md
          - how-to/noise.md
      - Analyse:
          - how-to/average-hamiltonian.md
          - how-to/compare.md
          - how-to/timing-diagrams.md
      - Design:
          - how-to/optimal-control.md
          - how-to/effective-hamiltonians.md
          - how-to/search.md
      - Use a device:
          - how-to/transmons.md
          - how-to/circuits.md
      - Program:
          - how-to/python.md
          - how-to/notebooks.md
          - how-to/editors.md
          - how-to/parallel.md
          - how-to/plugins.md
  - Explanation:
      - explanation/conventions.md
      - explanation/pulse-shapes.md
      - explanation/methods.md
      - explanation/paper.md
      - explanation/performance.md
      - explanation/architecture.md
  - Reference:
      - reference/glossary.md
      - reference/language.md
      - reference/library.md
      - reference/commands.md
      - reference/options.md
      - reference/python-api.md
      - reference/stability.md
      - Files:
          - reference/import-formats.md
          - reference/export-formats.md
          - reference/waveform-generators.md
          - reference/calibrations.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # Anchors as a repository's own viewer makes them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            extensions: [docs/docstring_examples.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false
