# On a tag such as v0.3.0, builds and tests the .deb and the archive for each major version of
# PostgreSQL, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  package:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        major: [14, 15, 16, 17, 18]
    # The image has Debian's layout, and a source of packages for every major version.
    container: postgres:${{ matrix.major }}-bookworm
    env:
      PG_CONFIG: /usr/lib/postgresql/${{ matrix.major }}/bin/pg_config
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag names this version
        run: grep -qxF "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - name: Install the build tools
        run: |
          scripts/setup.sh demo package
          echo "$HOME/.cargo/bin" >>"$GITHUB_PATH"
      - name: Build the packages
        run: make package
      - name: Run the SQL tests, and the README's call on each package
        run: make test ONLY='tests/sql/*.sql tests/server/package.sh'
      - uses: actions/upload-artifact@v4
        with:
          name: postgresql-${{ matrix.major }}
          path: |
            target/*.deb
            target/*.tar.gz
          if-no-files-found: error

  release:
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- *.deb *.tar.gz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --title "feedlink ${GITHUB_REF_NAME#v}" \
            --notes 'CHANGELOG.md lists the changes, and docs/install.md says how to install.' ./*.deb ./*.tar.gz SHA256SUMS
