# The README's commands on the three systems. Tests of real recordings skip, as those are not here.
name: Systems

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  run-and-test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      PYTEST_ADDOPTS: -m "not browser"
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # tests/released reads the first release from the history
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}

      - name: Run every study and the tutorial
        if: runner.os != 'Windows'
        run: |
          make run
          .venv/bin/python -m tools.run_examples --no-dashboard README.md docs/tutorial.md
      - name: Test
        if: runner.os != 'Windows'
        run: make test

      - name: Run every study and the tutorial in PowerShell
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          python -m venv .venv
          .venv\Scripts\pip install -e .
          .venv\Scripts\eegnb run --out results
          .venv\Scripts\python -m tools.run_examples --no-dashboard README.md docs/tutorial.md
      - name: Test in PowerShell
        if: runner.os == 'Windows'
        shell: pwsh
        env:
          PYTHONUTF8: "1" # the tests read their own files without naming an encoding
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          .venv\Scripts\pip install -e ".[test]"
          .venv\Scripts\pytest

  manual:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint docs
