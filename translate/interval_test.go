package translate_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// probedPages is a Seismometer decoder in front of each kind of page.
type probedPages struct {
	t          *testing.T
	decoder    *seismometer.Decoder
	artedi     *artedi.Page
	glo        *glo.Page
	prometheus *exposition.Page
}

func newProbedPages(t *testing.T, limits translate.Limits) (p probedPages) {
	var errs [4]error
	p.t = t
	p.decoder, errs[0] = seismometer.NewDecoder(seismometer.DecoderConfig{})
	p.artedi, errs[1] = artedi.NewPage(artedi.PageConfig{Limits: limits})
	p.glo, errs[2] = glo.NewPage(glo.PageConfig{Limits: limits})
	p.prometheus, errs[3] = exposition.NewPage(exposition.Config{Spelling: exposition.OTel{}, Limits: limits})
	require.Zero(t, errs)
	return p
}

func (p probedPages) send(interval time.Duration, value int) {
	const message = `{"v":3,"time":%d,"location":{},"event":{"name":"backup","interval":%d,` +
		`"vset":{"age":{"value":%d,"threshold_high":[{"value":5,"name":"overdue","severity":"error"}]}}}}`
	p.decoder.Read(fmt.Appendf(nil, message, time.Now().Unix(), interval/time.Second, value), netip.AddrPort{}, testkit.Strict(p.t))
	batch, _ := p.decoder.Take()
	p.artedi.Update(batch, testkit.Strict(p.t))
	p.glo.Update(batch, testkit.Strict(p.t))
	p.prometheus.Update(batch, testkit.Strict(p.t))
}

// count returns how often each page has a text.
func (p probedPages) count(text string) [3]int {
	var prometheus []byte
	for piece := range p.prometheus.Text(nil) {
		prometheus = append(prometheus, piece...)
	}
	return [3]int{strings.Count(string(p.artedi.Append(nil)), text), strings.Count(string(p.glo.Append(nil)), text), strings.Count(string(prometheus), text)}
}

func TestAReadingStaysOnEachPageUntilItHasMissedThreeReports(t *testing.T) {
	for _, c := range []struct{ interval, ttl, stays, gone time.Duration }{
		{interval: 15 * time.Minute, stays: 46 * time.Minute, gone: time.Hour},
		{interval: 10 * time.Second, stays: 4 * time.Minute, gone: 6 * time.Minute},
		{interval: 15 * time.Minute, ttl: time.Minute, stays: time.Second, gone: 2 * time.Minute},
	} {
		synctest.Test(t, func(t *testing.T) {
			p := newProbedPages(t, translate.Limits{SeriesTTL: c.ttl})
			p.send(c.interval, 9)
			whole := p.count("backup")
			assert.NotContains(t, whole, 0)
			time.Sleep(c.stays)
			assert.Equal(t, whole, p.count("backup"), c)
			time.Sleep(c.gone - c.stays)
			assert.Zero(t, p.count("backup"), c)
		})
	}
}

func TestADailyProbesNewStateEndsItsOldOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newProbedPages(t, translate.Limits{})
		p.send(24*time.Hour, 9)
		time.Sleep(24 * time.Hour)
		p.send(24*time.Hour, 1)
		assert.Equal(t, [3]int{1, 0, 1}, p.count(`state="overdue"} 0`))
		assert.Equal(t, [3]int{1, 0, 1}, p.count(`state="ok"} 1`))
	})
}
