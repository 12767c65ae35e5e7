name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  # Every test and linter. The image is Debian's, whose Chromium brings SwiftShader.
  linux:
    runs-on: ubuntu-latest
    container: rust:bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked
      - name: Verify the shaders on WARP, DX12's software adapter
        if: runner.os == 'Windows'
        shell: bash
        env: { WGPU_BACKEND: dx12 }
        run: |
          target/debug/forcevec devices | grep "Microsoft Basic Render Driver"
          target/debug/forcevec verify examples/crates.csv --epochs 10
          target/debug/forcevec verify examples/crates.csv --epochs 10 --preset walk --precision f16
          target/debug/forcevec verify examples/crates.csv --method fa2 --theta 1.2
          # Large enough for the coarse levels of both defaults.
          target/debug/forcevec generate rmat --nodes 5000 --edges 30000 -o large.txt
          target/debug/forcevec verify large.txt
          target/debug/forcevec verify large.txt --method auto

  python-versions:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.10
            3.14
      - run: scripts/test-versions

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.10" }
      - uses: PyO3/maturin-action@v1
        with: { args: --release --locked --out dist, manylinux: auto }
      - shell: bash
        run: pip install dist/*.whl && forcevec embed examples/crates.csv -o crates.npz
      - uses: actions/upload-artifact@v4
        with: { name: "wheel-${{ matrix.os }}", path: dist }
