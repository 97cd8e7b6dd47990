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

markdown_extensions: [pymdownx.superfences, { toc: { permalink: true, toc_depth: 3 } }]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [benchmark, leaderboard]
          options:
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
  - glossary.md
  - Use:
      - notebook.md
      - submit.md
      - paper.md
      - reproduce.md
      - audit.md
      - data.md
      - predict.md
      - challenges.md
  - Rules:
      - tracks.md
      - metrics.md
      - operating-points.md
      - leaderboard.md
      - isolation.md
  - Methods:
      - baselines.md
      - networks.md
  - Develop:
      - api.md
      - extending.md
      - architecture.md
      - performance.md
      - CONTRIBUTING.md
