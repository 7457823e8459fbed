name: gate

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian, for its packages of Chromium and TeX
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory '*' # the container's user does not own the checkout
      - run: bash .ci/run
      - run: make slow

  # The tests that need no signals, no browser and no make, and one claim from start to report.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[dev]"
      - run: python -m pytest -q -n auto tests/engines tests/fitting tests/graphs tests/tables tests/problems
        env:
          PYTHONUTF8: "1" # for the tests' own files
      - run: qdtheory reproduce cover-time --jobs 2
