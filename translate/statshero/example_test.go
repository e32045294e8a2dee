package statshero_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func Example() {
	report := func(p translate.Problem) { fmt.Println("skipped:", p) }
	aggregator, err := statshero.NewAggregator(statshero.AggregatorConfig{}, time.Now())
	if err != nil {
		log.Fatal(err)
	}
	aggregator.ReadDatagram([]byte("hits:1|c\nhits:2|c|@0.5\noops\n"), netip.AddrPort{}, report)

	encoder, err := statshero.NewEncoder(statshero.EncoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	aggregator.Flush(time.Now(), func(batch []translate.Resource) bool {
		for frame := range encoder.Encode(batch, report) {
			fmt.Printf("%s", frame.Data)
		}
		encoder.Commit()
		return true
	})
	// Output:
	// skipped: the line is not KEY:VALUE|TYPE: "oops"
	// 1|9
	// hits:5|m
}
