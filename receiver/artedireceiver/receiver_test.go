package artedireceiver_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/artedireceiver"
	"github.com/legacybridge/legacybridge/translate"
)

func TestABadLineIsCountedAndLoggedAndTheRestKept(t *testing.T) {
	url := testkit.Serve(t, string(testkit.Capture(t, "artedi/v2.0.3-edges.txt"))+"oops\n")
	rig := colkit.Receiver(t, artedireceiver.NewFactory(), "{endpoint: %q, initial_delay: 0s}", url)
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Subset(c, testkit.Values(rig.Received()), map[string]string{`histogram by_path{path=/a"b}`: "count=1 sum=0.5", "gauge artedi.up": "1"})
	})
	assert.EqualValues(t, 1, rig.Count("dropped", translate.Malformed))
	assert.Subset(t, rig.Logs.All()[0].ContextMap(), map[string]string{"excerpt": "oops", "sender": url})
}

func TestARefusedScrapeIsCounted(t *testing.T) {
	rig := colkit.Receiver(t, artedireceiver.NewFactory(), "{endpoint: %q, initial_delay: 0s, collection_interval: 10ms}", testkit.Serve(t, "a 1\n"))
	rig.Refuse(errors.New("busy"))
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Positive(c, rig.Refusals()) })
	rig.Stop()
	assert.EqualValues(t, 2*rig.Refusals(), rig.Count("dropped", translate.Refused), "a and artedi.up")
}

func ExampleNewFactory() {
	fmt.Println(artedireceiver.NewFactory().Type())
	// Output: artedi
}
