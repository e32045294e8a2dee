//go:generate mdatagen metadata.yaml

// Package gloreceiver is a Collector receiver that scrapes Glo status pages.
// docs/glo.md describes its settings.
package gloreceiver
