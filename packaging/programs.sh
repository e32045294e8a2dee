#!/usr/bin/env bash
# Builds the programs for one platform, once the builder has written the Collector's sources.
#
# Usage: programs.sh VERSION ABSOLUTE_DIRECTORY OS/ARCH
set -euo pipefail
export GOOS=${3%/*} GOARCH=${3#*/}
go build -ldflags "-s -w -X main.version=$1" -o "$2/" ./cmd/...
go -C dist/collector build -ldflags '-s -w' -o "$2/otelcol-legacy" .
