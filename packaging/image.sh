#!/usr/bin/env bash
# Builds the two container images for this machine's architecture. `make image` runs it.
# ENGINE and CA_BUNDLE override what it finds.
#
# Usage: image.sh VERSION NAME:TAG STATSD_NAME:TAG
set -euo pipefail
version=$1 image=$2 statsd_image=$3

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

# The context has each image's root, readable by its user whatever the umask.
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
root=$context/root statsd=$context/statsd
mkdir -p "$root"/{usr/bin,usr/share/doc/legacybridge,etc/ssl/certs,etc/otelcol-legacy} "$statsd"/{bin,usr/share/doc/legacybridge}
packaging/programs.sh "$version" "$root/usr/bin" "linux/$(go env GOARCH)"
mv "$root/usr/bin/legacybridge-statsd" "$statsd/bin/statsd_exporter"
cp "$certificates" "$root/etc/ssl/certs/ca-certificates.crt"
cp packaging/container.yaml "$root/etc/otelcol-legacy/config.yaml"
cp LICENSE "$root/usr/share/doc/legacybridge/copyright"
cp LICENSE "$statsd/usr/share/doc/legacybridge/copyright"
# A Unix socket is often put in /tmp.
mkdir -m 1777 "$statsd/tmp"
chmod -R a+rX "$root" "$statsd"
cp packaging/Dockerfile packaging/statsd.Dockerfile "$context"

"$engine" build --tag "$image" --file "$context/Dockerfile" "$context"
"$engine" build --tag "$statsd_image" --file "$context/statsd.Dockerfile" "$context"
