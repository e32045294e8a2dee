#!/usr/bin/env bash
# Makes the archives, Debian packages and checksums. `make dist` runs it, once
# the builder has written the Collector's sources.
#
# Usage: dist.sh VERSION DIRECTORY OS/ARCH...
set -euo pipefail
version=$1
mkdir -p "$2"
out=$(cd "$2" && pwd)
shift 2

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
files=()
for target in "$@"; do
  os=${target%/*} arch=${target#*/}
  name=legacybridge_${version}_${os}_${arch}
  dir=$stage/$name
  mkdir -p "$dir/examples"
  packaging/programs.sh "$version" "$dir" "$target"
  cp -R LICENSE README.md docs packaging/config.yaml "$dir"
  cp -R examples/collector examples/kubernetes examples/alerts.yaml examples/dashboard.json "$dir/examples"
  tar -C "$stage" -czf "$out/$name.tar.gz" "$name"
  files+=("$name.tar.gz")

  if [[ $os == linux ]]; then
    deb=legacybridge_${version}_${arch}.deb
    VERSION=$version ARCH=$arch STAGE=$dir .tools/nfpm package --config packaging/nfpm.yaml --packager deb --target "$out/$deb"
    files+=("$deb")
  fi
done

cd "$out"
if command -v sha256sum >/dev/null; then sum=(sha256sum); else sum=(shasum -a 256); fi
"${sum[@]}" "${files[@]}" >"legacybridge_${version}_checksums.txt"
