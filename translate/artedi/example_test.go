package artedi_test

import (
	"fmt"
	"log"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func Example() {
	decoder, err := artedi.NewDecoder(artedi.DecoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	page := `# TYPE wait histogram
wait{le="+Inf"} 3
wait{le="5"} 1
wait_count{} 3
wait_sum{} 52
`
	metrics, err := decoder.Decode([]byte(page), time.Now(), func(p translate.Problem) { fmt.Println("skipped:", p) })
	if err != nil {
		log.Fatal(err)
	}
	d := metrics[0].Points[0].Dist
	fmt.Println(d.Bounds, d.Counts, d.Sum)
	// Output: [5] [1 2] 52
}
