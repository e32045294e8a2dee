version: "2"
linters:
  default: standard
  disable:
    - govet # make lint runs go vet itself
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    depguard:
      rules:
        formats:
          files: ["**/translate/**", "!**/translate/sdkdata/**", "!**/translate/collectordata/**", "!$test"]
          deny:
            - pkg: go.opentelemetry.io
              desc: a format's package knows neither the SDK nor the Collector
    errcheck:
      exclude-functions:
        # It asserts by itself, and returns the problem for further checks.
        - (*github.com/legacybridge/legacybridge/internal/testkit.Problems).One
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/legacybridge]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
