site_name: hetsnet-env
site_dir: build/site
strict: true  # any warning fails the build
use_directory_urls: false  # so that the site opens from a folder, with no server
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  __pycache__/
not_in_nav: /source/
watch: [README.md, hetsnet_env]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - Getting started: start.md
      - Tutorial: tutorial.md
      - Upgrading: upgrading.md
  - How-to:
      - Plug in a policy: plugins.md
      - Enter the suite: suite.md
      - Train with an RL library: trainers.md
      - Train one model for the suite: one-model.md
      - Define a task or an objective: tasks.md
      - Use your own files: files.md
      - Run a study: studies.md
      - A study from start to finish: study.md
      - Manage long runs: long-runs.md
  - Concepts:
      - The environment: environment.md
      - Scenarios: scenarios.md
      - Power levels, rates and fairness: objectives.md
      - Bands: bands.md
      - Packets and conditions: packets.md
      - Messages: messages.md
      - The leaderboard: leaderboard.md
      - The paper: paper.md
      - Solvers for the paper's game: solvers.md
      - Solvers for other objectives: optima.md
  - Reference:
      - Glossary: glossary.md
      - API:
          - Environments and tasks: api/environments.md
          - Policies: api/policies.md
          - Evaluation and results: api/results.md
          - Objectives: api/objectives.md
          - Networks and solvers: api/networks.md
          - Scenarios and files: api/scenarios.md
          - Stable-Baselines3: api/sb3.md
      - Built-in policies: baselines.md
      - Learned policies: learners.md
      - Speed: speed.md
      - Architecture: architecture.md

theme:
  name: material
  font: false  # the site loads nothing from the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

extra_css: [style.css]
extra:
  polyfills: [iframe-worker.js]  # hooks.py writes it; otherwise the offline plugin would fetch one

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # anchors as on GitHub

plugins:
  - search:
      separator: '[\s\-.,:()=`"]+'  # so that "anytime" finds Score.anytime
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks.py]
            filters: ["!^_"]
            group_by_category: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true
            docstring_section_style: list
