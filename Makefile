# Everything but the race detector's tests is compiled with these flags, so the Collector,
# the tools, go vet and the linter share one build cache. No program here keeps DWARF.
export CGO_ENABLED := 0
export GOFLAGS := $(shell go env GOFLAGS) -trimpath -gcflags=all=-dwarf=false
export PATH := $(CURDIR)/.tools:$(PATH)

VERSION ?= 0.0.0-$(shell git log -1 --format=%cd.g%h --date=format:%Y%m%d 2>/dev/null || echo unknown)
MODULES := . integration
SOURCES := go.mod go.sum $(shell find cmd translate internal receiver exporter -name '*.go' ! -name '*_test.go')

.DELETE_ON_ERROR:
.PHONY: build demo test lint unit integration cross-vet release compat compat-prometheus bench fuzz dist image collector-sources generate clean

build: dist/legacybridge dist/legacybridge-statsd dist/otelcol-legacy

demo: build
	go -C integration run ./demo

# The integration tests mostly wait, so lint runs beside them, at a low priority. The build comes
# first because both need its packages, and two compilers at once do not share their work.
test: build
	$(MAKE) -j2 lint integration
	$(MAKE) unit

lint: .tools/golangci-lint
	for m in $(MODULES); do (cd $$m && nice go vet ./... && nice $(CURDIR)/.tools/golangci-lint run) || exit 1; done

# lint vets what these two test. Both often wait, so they run more at once than there are cores.
unit:
	CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 go test -vet=off -race -p 4 ./...

integration: build .tools/nfpm dist/peer/statsd_exporter
	go -C integration test -vet=off -count=1 -parallel 6 ./...

cross-vet:
	GOOS=darwin go vet ./... && GOOS=darwin go -C integration vet ./...
	GOOS=windows go vet ./...

release: test cross-vet dist

# Builds the distribution with another release of the Collector, and runs all nine components in it.
compat: dist/legacybridge
	$(if $(COLLECTOR),,$(error name a release, as in: make compat COLLECTOR=v0.166.0))
	sed -E 's| v0\.[0-9]{3,}\.[0-9]+$$| $(COLLECTOR)|; s|dist/collector|dist/compat|; /^providers:/,$$d' builder-config.yaml > dist/compat.yaml
	go run go.opentelemetry.io/collector/cmd/builder@$(COLLECTOR) --config dist/compat.yaml
	OTELCOL_LEGACY=$(CURDIR)/dist/compat/otelcol-legacy go -C integration test -vet=off -count=1 -run 'TheDemo|FileQueue|ShutdownWithAStalled|BothPrometheusExporters' .

# Runs the integration tests with the Prometheus in internal/tools/prometheus, in place of the one that is installed.
compat-prometheus: dist/prometheus3/prometheus dist/prometheus3/promtool
	PATH="$(CURDIR)/dist/prometheus3:$$PATH" $(MAKE) integration

bench: build dist/peer/otelcol-statsd dist/peer/statsd_exporter
	go -C integration run ./bench $(BENCHFLAGS)

FUZZTIME ?= 2m
fuzz:
	grep -rEo --include='*_test.go' '^func Fuzz\w+' translate internal | while IFS=: read -r file target; do \
		go test -run '^$$' -fuzz "^$${target#func }\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 5s "./$${file%/*}" || exit 1; \
	done

TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
RELEASE_DIR ?= dist/release
dist: collector-sources .tools/nfpm
	packaging/dist.sh $(VERSION) $(RELEASE_DIR) $(TARGETS)

IMAGE ?= legacybridge:latest
STATSD_IMAGE ?= legacybridge-statsd:latest
image: collector-sources
	packaging/image.sh $(VERSION) $(IMAGE) $(STATSD_IMAGE)

collector-sources: .tools/builder
	mkdir -p dist
	env dist.version=$(VERSION) .tools/builder --config builder-config.yaml --skip-compilation

generate: .tools/mdatagen
	go generate ./...
	# These rows of the status table would point at another project.
	for f in receiver/*/README.md exporter/*/README.md; do grep -Ev '^\| (Issues|Distributions|Code coverage) ' $$f > $$f.new && mv $$f.new $$f; done

clean:
	rm -rf dist .tools

dist/legacybridge dist/legacybridge-statsd: $(SOURCES)
	go build -ldflags '-s -w -X main.version=$(VERSION)' -o $@ ./cmd/$(@F)

dist/otelcol-legacy: builder-config.yaml .tools/builder $(SOURCES)
	mkdir -p dist
	env dist.version=$(VERSION) .tools/builder --config builder-config.yaml
	mv dist/collector/otelcol-legacy $@

dist/peer/otelcol-statsd: integration/bench/peer.yaml .tools/builder
	mkdir -p dist
	.tools/builder --config $<
	touch $@

dist/peer/statsd_exporter: integration/go.mod
	go -C integration build -o $(CURDIR)/$@ github.com/prometheus/statsd_exporter

dist/prometheus3/prometheus dist/prometheus3/promtool: internal/tools/prometheus/go.mod
	go -C internal/tools/prometheus build -tags remove_all_sd -ldflags '-s -w' -o $(CURDIR)/$@ github.com/prometheus/prometheus/cmd/$(@F)
	touch $@

.tools/builder .tools/mdatagen: internal/tools/go.mod
	go -C internal/tools build -ldflags '-s -w' -o $(CURDIR)/$@ go.opentelemetry.io/collector/cmd/$(@F)
	touch $@

.tools/golangci-lint: internal/tools/lint/go.mod
	nice go -C internal/tools/lint build -ldflags '-s -w' -o $(CURDIR)/$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
	touch $@

.tools/nfpm: internal/tools/package/go.mod
	go -C internal/tools/package build -ldflags '-s -w' -o $(CURDIR)/$@ github.com/goreleaser/nfpm/v2/cmd/nfpm
	touch $@
