# Read the manual as a site: pip install ".[docs]" && mkdocs serve
site_name: rapmoo
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a disk
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /repository/

theme:
  name: material
  font: false  # the theme's fonts would come from the network
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [tables.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

hooks: [docs/hooks/reference.py, docs/hooks/repository.py]
exclude_docs: /hooks/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Some classes take their documented keywords through **kwargs.
            docstring_options: { warnings: false }
            extensions: [docs/hooks/shared_entries.py]
            merge_init_into_class: true
            show_signature_annotations: true
            show_bases: false
            filters: ["!^_"]
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - index.md
  - getting-started.md
  - For researchers:
      - The notebook: repository/notebooks/choose-a-design.ipynb.md
      - fronts.md
      - algorithms.md
      - studies.md
      - formulas.md
      - extending.md
      - papers.md
  - For engineers:
      - spreadsheets.md
      - plant.md
      - safety.md
      - structures.md
      - reports.md
      - repository/problems/README.md
  - To look up:
      - problem-files.md
      - models.md
      - guarantees.md
      - performance.md
      - repository/experiments/README.md
      - upgrading.md
      - glossary.md
      - architecture.md
  - API:
      - api.md
      - reference/rapmoo.md
      - reference/rapmoo.problems.md
      - reference/rapmoo.algorithms.md
      - reference/rapmoo.experiments.md
      - reference/rapmoo.report.md
      - reference/rapmoo.reliability.md
