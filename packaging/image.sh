#!/usr/bin/env bash
# Builds the container image for this machine's architecture. `make image` runs it.
# ENGINE and CA_BUNDLE override what it finds.
#
# Usage: image.sh VERSION NAME:TAG
set -euo pipefail
version=$1 image=$2

fail() {
  echo "image.sh: $1" >&2
  exit 1
}

# A client may be installed without its engine, so each must answer.
find_engine() {
  for engine in docker podman buildah; do
    "$engine" info >/dev/null 2>&1 && echo "$engine" && return
  done
  fail "none of docker, podman and buildah is installed and working"
}

find_certificates() {
  for bundle in /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/ca-bundle.pem /etc/ssl/cert.pem; do
    [[ -s $bundle ]] && echo "$bundle" && return
  done
  fail "found no CA certificates: set CA_BUNDLE to a PEM file"
}

engine=${ENGINE:-$(find_engine)}
certificates=${CA_BUNDLE:-$(find_certificates)}

# The context is laid out as the image's root, and readable by its user whatever the umask.
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
root=$context/root
mkdir -p "$root"/{usr/bin,usr/share/doc/legacybridge,etc/ssl/certs,etc/otelcol-legacy}
packaging/programs.sh "$version" "$root/usr/bin" "linux/$(go env GOARCH)"
cp "$certificates" "$root/etc/ssl/certs/ca-certificates.crt"
cp packaging/container.yaml "$root/etc/otelcol-legacy/config.yaml"
cp LICENSE "$root/usr/share/doc/legacybridge/copyright"
chmod -R a+rX "$root"
cp packaging/Dockerfile "$context"

"$engine" build --tag "$image" "$context"
