package translate_test

import (
	"fmt"

	"github.com/legacybridge/legacybridge/translate"
)

func Example() {
	requests := translate.Metric{
		Name: "requests", Kind: translate.Sum, Monotonic: true,
		Points: []translate.Point{{
			Attrs: translate.NewAttrs(map[string]string{"code": "200"}),
			Value: translate.Int(1 << 53),
		}},
	}
	p := requests.Points[0]
	fmt.Println(requests.Kind, p.Attrs.Value("code"), p.Value.Add(translate.Int(1)))
	// Output: sum 200 9007199254740993
}
