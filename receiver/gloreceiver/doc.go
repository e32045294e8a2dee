//go:generate mdatagen metadata.yaml

// Package gloreceiver is a Collector receiver that scrapes Glo status pages.
// docs/glo.md describes its settings.
//
// The item "/server/cache/miss:count" is the cumulative sum server.cache.miss.count. An
// item whose tag is no count or total is a gauge, and text is a gauge of 1 with the
// attribute "value". Durations keep the page's unit.
package gloreceiver
