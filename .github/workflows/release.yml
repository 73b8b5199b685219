name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  archive:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update
      - run: rustup default stable
      - if: runner.os == 'macOS'
        run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      - run: cargo test --workspace --locked
      # On macOS the bundles and the command are universal and signed ad hoc.
      - run: cargo xtask dist
      - if: runner.os == 'macOS'
        run: |
          for bundle in target/bundled/Deltabend.{vst3,clap}; do
            codesign --verify --verbose "$bundle"
            lipo "$bundle/Contents/MacOS/Deltabend" -verify_arch x86_64 arm64
          done
      - uses: actions/upload-artifact@v4
        with:
          name: deltabend-${{ runner.os }}
          path: target/dist/*
          if-no-files-found: error
