package integration_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// demoWitness finds the README's lines of the demo.
const demoWitness = "9007199254740993"

func TestTheDemoShowsTheKnownValuesInBothDirections(t *testing.T) {
	t.Parallel()
	in, back, found := strings.Cut(run(t, ".", nil, "go", "run", "./demo"), "read back")
	require.True(t, found)
	for _, row := range []string{
		`chef_api.application.allRequests +sum \(delta\) +6\b`,
		`chef_api.application.allRequests +histogram \(delta\) +count=6 sum=164 min=0 max=110`,
		`shop.checkout +histogram \(delta\) +count=3 sum=337`,
		`dog.shop.orders +sum \(delta\) +3 +region=eu`,
		`network_I_O.rx +sum +9007199254740993 +By`,
		`server.request.count +sum +45023`,
		`shop.orders.region.eu.count +sum +3`,
		`by_path +histogram +count=1 sum=0.5 +path=/a"b`,
		`shop_checkout +histogram +count=3 sum=337`,
		`ping.state +gauge +1 .*state=crit`,
		`shop.queue.state +gauge +1 .*state=backlog`,
	} {
		assert.Regexp(t, row, in)
		assert.Regexp(t, row, back)
	}
	for line := range strings.Lines(manual(t, demoWitness)) {
		assert.Contains(t, strings.Join(strings.Fields(in), " "), strings.Join(strings.Fields(line), " "))
	}
}
