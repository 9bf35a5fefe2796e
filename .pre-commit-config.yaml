# The checks of CI that take seconds, with the versions of requirements.lock. See CONTRIBUTING.md.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, snakefmt, import-linter and mypy
        entry: ./run test --lint
        language: system
        files: \.(py|ipynb|smk)$|^(Snakefile|pyproject\.toml)$
        pass_filenames: false
