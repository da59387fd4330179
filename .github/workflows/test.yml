name: test
on: [push, pull_request]
permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.10", "3.14"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: .ci/run
      - if: runner.os != 'Linux'
        run: python -m pip install -e ".[dev,fst,scope]"
      - if: runner.os != 'Linux'
        run: thl-decode check captures
      - if: runner.os != 'Linux'
        run: python -m pytest -q -n auto
        env:
          # Without CI, a test that needs sigrok-cli, Icarus or Chromium is skipped.
          CI: ""
