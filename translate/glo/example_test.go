package glo_test

import (
	"fmt"
	"log"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func Example() {
	decoder, err := glo.NewDecoder(glo.DecoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	page := `{"version":1,"timestamp":1313152128209,"data":[{"key":"/server/cache/miss:count","value":"23","desc":"Cache misses.","lvl":3}]}`
	metrics, err := decoder.Decode([]byte(page), time.Now(), func(p translate.Problem) { fmt.Println("skipped:", p) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(metrics[0].Name, metrics[0].Kind, metrics[0].Points[0].Value)
	// Output: server.cache.miss.count sum 23
}
