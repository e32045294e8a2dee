package seismometer_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func Example() {
	report := func(p translate.Problem) { fmt.Println("skipped:", p) }
	decoder, err := seismometer.NewDecoder(seismometer.DecoderConfig{Host: "web01"})
	if err != nil {
		log.Fatal(err)
	}
	decoder.Read([]byte("uptime 3205629.35 1376261660\n"), netip.AddrPort{}, report)
	batch, _ := decoder.Take()

	encoder, err := seismometer.NewEncoder(seismometer.EncoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	for message := range encoder.Encode(batch, report) {
		fmt.Printf("%s", message.Data)
	}
	// Output:
	// {"v":3,"time":1376261660,"location":{"host":"web01"},"event":{"name":"uptime","vset":{"value":{"value":3205629.35}}}}
}
