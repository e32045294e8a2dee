package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Our decoders go all the way to the model, with names, state and start times.
// The peers stop at their own structs.
func decodingTrials() []trial {
	gloOurs := pageTrial(scrape.NewFormat("glo", glo.MediaType, glo.NewDecoder, glo.DecoderConfig{}), gloPage)
	artediOurs := pageTrial(scrape.NewFormat("artedi", artedi.MediaType, artedi.NewDecoder, artedi.DecoderConfig{}), func(n int) []byte { return artediPage(n, "") })
	return []trial{
		{"statshero aggregate, mixed", 2_000_000, aggregate(traffic{mixed, 10_000, 20}, false)},
		{"statshero aggregate, frames", 2_000_000, aggregate(traffic{framed, 10_000, 20}, false)},
		{"statshero aggregate, frames, 10x keys", 2_000_000, aggregate(traffic{framed, 100_000, 20}, false)},
		{"statshero aggregate, keys past max_series", 2_000_000, aggregate(traffic{whole, 1 << 40, 20}, true)},
		{"statshero aggregate, a tag past max_series", 2_000_000, flooded(tagFlood)},
		{"statshero aggregate, a key past max_series", 2_000_000, flooded(keyFlood)},
		{"seismometer decode ours", 10_000, seismometerOurs},
		{"seismometer decode peer", 10_000, seismometerPeer},
		{"glo decode ours", 10_000, gloOurs},
		{"glo decode peer", 10_000, gloPeer},
		{"glo decode ours, 10x", 100_000, gloOurs},
		{"artedi decode ours", 10_000, artediOurs},
		{"artedi decode peer", 10_000, artediPeer},
		{"artedi decode ours, 10x", 100_000, artediOurs},
	}
}

func ignore(translate.Problem) {} // a loss shows in the counts

// aggregate with full set has 100 rules, and no room for any key.
func aggregate(t traffic, full bool) func(int) (func() error, error) {
	return func(lines int) (func() error, error) {
		blocks := inBlocks(t.packets())
		var cfg statshero.AggregatorConfig
		for i := 0; full && i < 100; i++ {
			cfg.MaxSeries = 1
			cfg.Rules = append(cfg.Rules, statshero.Rule{Match: fmt.Sprintf("**.svc%d.*", i), Name: "$1"})
		}
		a, err := statshero.NewAggregator(cfg, time.Now())
		job := func() error {
			n := 0
			refused := func(p translate.Problem) {
				if full {
					n += p.Dropped
				}
			}
			for _, b := range blocks {
				_, accepted, _ := a.ReadStream(b.data, false, netip.AddrPort{}, refused)
				n += accepted
			}
			return expect("lines", n, lines)
		}
		return job, err
	}
}

const (
	tagFlood = "checkout.clicks:1|c|#request_id:%d\n"
	keyFlood = "user.%d.login:1|c\n"
)

// flooded has a table of the default size that is full of a flood, and a second passes with each job.
func flooded(format string) func(int) (func() error, error) {
	return func(lines int) (func() error, error) {
		packets := make([]packet, lines/20)
		for i := range lines {
			packets[i/20].data = fmt.Appendf(packets[i/20].data, format, 1_000_000_000+i)
		}
		blocks, now := inBlocks(packets), time.Now()
		a, err := statshero.NewAggregator(statshero.AggregatorConfig{}, now)
		return func() error {
			n := 0
			for _, b := range blocks {
				_, accepted, _ := a.ReadStream(b.data, false, netip.AddrPort{}, func(p translate.Problem) { n += p.Dropped })
				n += accepted
			}
			now = now.Add(time.Second)
			a.Flush(now, func([]translate.Resource) bool { return true })
			return expect("lines", n, lines)
		}, err
	}
}

// probeMessages returns dumb-probe's ten messages, from a tenth as many sites.
func probeMessages(n int) (lines [][]byte, _ error) {
	capture, err := os.ReadFile("../testdata/captures/seismometer/dumb-probe.jsonl")
	for host := range n / 10 {
		site := fmt.Sprintf("site%04d", host)
		lines = slices.AppendSeq(lines, bytes.Lines([]byte(strings.NewReplacer("example", site, "MongoDB", site).Replace(string(capture)))))
	}
	return lines, err
}

func seismometerOurs(n int) (func() error, error) {
	lines, err := probeMessages(n)
	if err != nil {
		return nil, err
	}
	var blocks [][]byte
	for chunk := range slices.Chunk(lines, 200) { // about one read from a socket
		blocks = append(blocks, bytes.Join(chunk, nil))
	}
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
	return func() error {
		accepted := 0
		for _, b := range blocks {
			accepted += d.Read(b, netip.AddrPort{}, ignore)
			d.Take()
			d.Recycle() // as the receiver does
		}
		return expect("values and states", accepted, n/10*17)
	}, err
}

func seismometerPeer(n int) (func() error, error) {
	type threshold struct {
		Name     string  `json:"name"`
		Value    float64 `json:"value"`
		Severity string  `json:"severity"`
	}
	type message struct {
		V        int               `json:"v"`
		Time     float64           `json:"time"`
		Location map[string]string `json:"location"`
		Event    struct {
			Name     string  `json:"name"`
			Comment  string  `json:"comment"`
			Interval float64 `json:"interval"`
			State    *struct {
				Value    string `json:"value"`
				Severity string `json:"severity"`
			} `json:"state"`
			Vset map[string]struct {
				Value json.Number `json:"value"`
				Unit  string      `json:"unit"`
				Type  string      `json:"type"`
				High  []threshold `json:"threshold_high"`
				Low   []threshold `json:"threshold_low"`
			} `json:"vset"`
		} `json:"event"`
	}
	lines, err := probeMessages(n)
	return func() error {
		values := 0
		for _, line := range lines {
			var m message
			if err := json.Unmarshal(line, &m); err != nil {
				return err
			}
			values += len(m.Event.Vset)
		}
		return expect("values", values, n/10*14)
	}, err
}

func pageTrial(format scrape.Format, makePage func(series int) []byte) func(int) (func() error, error) {
	return func(n int) (func() error, error) {
		page := makePage(n)
		d, err := format.NewDecoder()
		return func() error {
			metrics, err := d.Decode(page, time.Now(), ignore)
			if err != nil {
				return err
			}
			return expect("series", translate.Measurements([]translate.Resource{{Metrics: metrics}}), n)
		}, err
	}
}

func gloPage(n int) []byte {
	page := []byte(`{"version":4,"timestamp":1797730313.304144144,"items":[`)
	for i := range n {
		tag, value := [...]string{"count", "size", "total-duration", "current"}[i%4], fmt.Sprint(i*37)
		if i%4 == 2 {
			value += ".25"
		}
		page = fmt.Appendf(page, `{"key":"/server/pool%03d/worker%d:%s","level":%d,"desc":"Requests since start.","value":%s},`, i/400, i/4%100, tag, i%5, value)
	}
	return append(page[:len(page)-1], "]}"...)
}

func gloPeer(n int) (func() error, error) {
	page := gloPage(n)
	return func() error {
		var doc struct {
			Version   int     `json:"version"`
			Timestamp float64 `json:"timestamp"`
			Items     []struct {
				Key   string      `json:"key"`
				Level int         `json:"level"`
				Desc  string      `json:"desc"`
				Value json.Number `json:"value"`
			} `json:"items"`
		}
		if err := json.Unmarshal(page, &doc); err != nil {
			return err
		}
		return expect("items", len(doc.Items), n)
	}, nil
}

// artediPage has families of 100 series: counters, gauges, and as the fourth
// of each four, histograms of five buckets.
func artediPage(n int, bucketSuffix string) (page []byte) {
	for family := range n / 100 {
		name, typ := fmt.Sprintf("http_requests_%d", family), [...]string{"counter", "counter", "gauge", "histogram"}[family%4]
		page = fmt.Appendf(page, "# HELP %s count of requests completed\n# TYPE %[1]s %s\n", name, typ)
		for i := range 100 {
			labels := fmt.Sprintf(`method="getobject%d",code="%d",service="storage",zone="east-1"`, i/10, 200+i%10)
			if typ != "histogram" {
				page = fmt.Appendf(page, "%s{%s} %d\n", name, labels, i*37)
				continue
			}
			for j, le := range []string{"5", "25", "100", "500", "+Inf"} {
				page = fmt.Appendf(page, "%s%s{%s,le=%q} %d\n", name, bucketSuffix, labels, le, i+j)
			}
			page = fmt.Appendf(page, "%s_count{%s} %d\n%[1]s_sum{%[2]s} 1430.5\n", name, labels, i+4)
		}
	}
	return page
}

func artediPeer(n int) (func() error, error) {
	page := artediPage(n, "_bucket")
	return func() error {
		parser := expfmt.NewTextParser(model.LegacyValidation)
		families, err := parser.TextToMetricFamilies(bytes.NewReader(page))
		if err != nil {
			return err
		}
		series := 0
		for _, f := range families {
			series += len(f.GetMetric())
		}
		return expect("series", series, n)
	}, nil
}
