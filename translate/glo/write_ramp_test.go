package glo_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// The browser client polls each second, and divides the change in each count by
// the change in the page's timestamp.
func TestTheBrowserClientSeesASteadyRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPage(t, glo.PageConfig{Version: 4})
		type page struct {
			Timestamp float64
			Items     []struct {
				Key   string
				Value float64
			}
		}
		var last page
		for second := range int64(40) {
			if now := time.Now().Unix(); second%5 == 0 {
				p.Update(testkit.Batch(testkit.During(1, now, testkit.Counter("req", translate.Int(98*second))),
					testkit.During(now-5, now, testkit.Delta(testkit.Histogram("wait", []float64{9}, slices.Repeat([]float64{1}, 490)...)))), testkit.Strict(t))
				assert.EqualValues(t, 98*second, values(t, string(p.Append(nil)))["/req:count"], "other readers get the exact total")
			}
			time.Sleep(300 * time.Millisecond)
			reply, err := p.Reply("callback=cb&_=1")
			require.NoError(t, err)
			var text string
			for piece := range reply.Body {
				text += string(piece)
			}
			var current page
			require.NoError(t, json.Unmarshal([]byte(strings.TrimSuffix(strings.TrimPrefix(text, "cb("), ");")), &current))
			counts := 0
			for i, item := range current.Items {
				if second > 5 && strings.HasSuffix(item.Key, ":count") {
					assert.InDelta(t, 98, (item.Value-last.Items[i].Value)/(current.Timestamp-last.Timestamp), 1, "%s at %d", item.Key, second)
					counts++
				}
			}
			assert.True(t, second <= 5 || counts == 4)
			last = current
			time.Sleep(700 * time.Millisecond)
		}
	})
}

func TestBucketsCanBeLeftOut(t *testing.T) {
	p := newPage(t, glo.PageConfig{Version: 4, OmitBuckets: true})
	p.Update(testkit.Batch(testkit.In("s", testkit.Histogram("wait", []float64{2}, 1, 4))), testkit.Strict(t))
	assert.Equal(t, map[string]any{"/wait:count": 2.0, "/wait:total-duration": 5.0, "/wait:max-duration": 4.0}, values(t, string(p.Append(nil))))
}
