site_name: yts-deap
site_description: Yard truck scheduling and storage allocation for container terminals
strict: true
use_directory_urls: false # so that site/index.html opens without a server
hooks: [docs/site_pages.py]
exclude_docs: |
  site_pages.py
  __pycache__/
not_in_nav: |
  /examples/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the web
  navigation_depth: 2
extra_css: [site.css, code.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., operators, tuning]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false, returns_named_value: false, warn_missing_types: false }
            filters: ["!^_", "!^model_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            unwrap_annotated: true

nav:
  - Home: index.md
  - Tutorials:
      - For a planner: planner.md
      - For a researcher: researcher.md
  - Planning:
      - The model: model.md
      - Solving: solving.md
      - Tables: tables.md
      - Exports: exports.md
      - Dispatch lists: dispatch.md
      - Summary and plots: plots.md
      - Fleet size: fleet.md
      - Replanning and simulation: replanning.md
  - Research:
      - Composing GAs: composing.md
      - Recipes: recipes.md
      - Operators: operators.md
      - Your own operators: plugins.md
      - Ruin and repair: ruin.md
      - Your own terms: terms.md
      - Dispatch rules: rules.md
      - The engine: engine.md
      - The search with cranes: crane-search.md
      - Comparisons and ablations: experiments.md
      - Tuning: tuning.md
      - Several objectives: fronts.md
      - Notebooks: notebooks.md
      - Optima and bounds: exact.md
  - Results:
      - Benchmarks: benchmarks.md
      - The paper, redone: paper.md
  - Reference:
      - Public names: api.md
      - yts_deap: reference/yts_deap.md
      - yts_deap.plots: reference/yts_deap.plots.md
      - yts_deap.testing: reference/yts_deap.testing.md
      - yts_deap.kernels: reference/yts_deap.kernels.md
      - yts_deap.engine: reference/yts_deap.engine.md
      - yts_operators: reference/yts_operators.md
      - yts_operators.editing: reference/yts_operators.editing.md
      - yts_tuning: reference/yts_tuning.md
  - Contributing: contributing.md
