# This workflow has not yet been run on GitHub. CONTRIBUTING.md says what each system runs, and why.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  unix:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
        node: [20, 22, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npx tsx scripts/install-tools.ts test:all --yes
      - run: .ci/run

  windows:
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    runs-on: windows-latest
    timeout-minutes: 30
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          path-type: inherit
          update: true
      - run: npm ci
      - run: npx tsx scripts/install-tools.ts demo --yes
      - name: Run the tests that need no Unix tools
        run: npx vitest run test/sim test/chip/registers test/chip/shadow test/chip/system test/chip/translator
      - name: Debug a sample in gdb
        run: npm run demo
      - name: Build and test a new project
        run: |
          node dist/cli/main.js init build/blinky
          make -C build/blinky test
