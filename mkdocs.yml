site_name: seizurebench
site_dir: site/docs
# So that the manual opens from a file, as the board does.
use_directory_urls: false
strict: true
hooks: [tools/manual.py]

theme:
  name: material
  font: false
  features: [content.code.copy]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: white }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: black }
extra:
  generator: false
  polyfills: [scripts/iframe-worker.js]

markdown_extensions: [pymdownx.superfences, { toc: { permalink: true, toc_depth: 3 } }]
plugins:
  - search
  # A page that is opened from a file may not fetch the search index, so this puts it in a script.
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [benchmark, leaderboard]
          options:
            extensions: [dataclasses, tools/api_defaults.py]
            inherited_members: true
            docstring_style: numpy
            docstring_section_style: list
            # Parameters are explained in groups, and have their types in the signature.
            docstring_options: { warnings: false }
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            filters: ["!^_", "!^model_config$"]

validation:
  anchors: warn
  absolute_links: warn
  omitted_files: warn
  # The board lies one folder up, outside the manual.
  nav: { not_found: ignore }

nav:
  - Start: index.md
  - Leaderboard: ../index.html
  - Tutorials:
      - tutorials/first-method.md
      - tutorials/edf-folder.md
      - tutorials/audit-notebook.md
      - tutorials/reproduce-paper.md
      - tutorials/challenge.md
  - Explanations:
      - leakage.md
      - scoring.md
      - statistics.md
  - Reference:
      - glossary.md
      - data.md
      - submit.md
      - notebook.md
      - paper.md
      - reproduce.md
      - audit.md
      - predict.md
      - challenges.md
      - tracks.md
      - metrics.md
      - operating-points.md
      - leaderboard.md
      - baselines.md
      - networks.md
      - isolation.md
      - performance.md
      - api.md
  - Development:
      - architecture.md
      - extending.md
      - CONTRIBUTING.md
