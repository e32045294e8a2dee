// Package series keeps the per-series state that the formats share. It knows no format.
//
// An exporter takes each point through four stages, whose rules are in docs/mapping.md:
//
//	identify  its writer and its series      identify.go
//	stream    what is new in it              take.go, stream.go, streams.go, first.go, twins.go, forgotten.go, repeat.go
//	series    total, distribution, level     series.go, and a file for each kind
//	          or reading
//	format    name and bytes                 merger.go to push, store.go for a page
//
// A page's format lists each series once (listing.go), and then reads them all in order (read.go, order.go).
//
// pipeline.go joins the stages, room.go bounds the state, expiry.go says when it goes, and journal.go what a Merger can take back.
package series
