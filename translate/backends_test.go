package translate_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// future is a start time later than any encoder's own.
var future = time.Now().Add(time.Hour).Truncate(time.Second).UnixNano()

// backEnd is an encoder, and what a server would make of its output. It shares no code with our
// decoders. A histogram gives "NAME count", "NAME sum" and, for the bounds 10 and 100, "NAME le_B".
type backEnd struct {
	send   func(batch []translate.Resource, report translate.Reporter)
	values map[string]float64
	// increments reports whether a cumulative total goes out as increments.
	increments func(kind translate.Kind) bool
}

func never(translate.Kind) bool { return false }

// settings are what every exporter has.
type settings struct {
	initial translate.InitialValue
	limits  translate.Limits
}

func (b backEnd) value(name string) float64 { return b.values[name] }
func (b backEnd) names() []string           { return slices.Sorted(maps.Keys(b.values)) }

// newBackEnd starts an exporter, with nothing at its server.
type newBackEnd func(t require.TestingT, s settings) backEnd

var backEnds = map[string]newBackEnd{
	"statshero strict":  statsHeroServer(statshero.Strict),
	"statshero estatsd": statsHeroServer(statshero.Estatsd),
	"statsd":            statsHeroServer(statshero.StatsD),
	"dogstatsd":         statsHeroServer(statshero.DogStatsD),
	"seismometer":       seismometerServer,
	"glo":               gloClient,
	"artedi":            artediScraper,
}

func parseFloat(t require.TestingT, text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return v
}

var statsHeroLine = regexp.MustCompile(`(?m)^(\w+):([-\d.e:]+)\|(\w+)(?:\|@([\d.]+))?$`)

func statsHeroServer(dialect statshero.Dialect) newBackEnd {
	return func(t require.TestingT, s settings) backEnd { return startStatsHeroServer(t, dialect, s) }
}

func startStatsHeroServer(t require.TestingT, dialect statshero.Dialect, s settings) backEnd {
	e, err := statshero.NewEncoder(statshero.EncoderConfig{Dialect: dialect, ResourceAttributes: []string{}, Since: time.Now(), InitialValue: s.initial, Limits: s.limits})
	require.NoError(t, err)
	values := map[string]float64{}
	take := func(key, text, typ string, weight float64) {
		switch v := parseFloat(t, text); {
		case typ == "m", typ == "c", typ == "g" && v < 0 && dialect == statshero.StatsD:
			values[key] += v
		case typ == "g", typ == "mr":
			values[key] = v
		default:
			values[key+" count"] += weight
			values[key+" sum"] += weight * v
			for _, bound := range []float64{10, 100} {
				if v <= bound {
					values[fmt.Sprint(key, " le_", bound)] += weight
				}
			}
		}
	}
	send := func(batch []translate.Resource, report translate.Reporter) {
		e.Encode(batch, testkit.Ignore) // an attempt that fails
		for packet := range e.Encode(batch, report) {
			for _, m := range statsHeroLine.FindAllStringSubmatch(string(packet.Data), -1) {
				for text := range strings.SplitSeq(m[2], ":") {
					take(m[1], text, m[3], math.Trunc(1/parseFloat(t, cmp.Or(m[4], "1"))))
				}
			}
		}
		e.Commit()
	}
	return backEnd{send, values, func(kind translate.Kind) bool {
		return kind != translate.Sum || dialect != statshero.Strict
	}}
}

func seismometerServer(t require.TestingT, s settings) backEnd {
	e, err := seismometer.NewEncoder(seismometer.EncoderConfig{InitialValue: s.initial, Limits: s.limits})
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		e.Encode(batch, testkit.Ignore) // an attempt that fails
		for packet := range e.Encode(batch, report) {
			var m struct {
				Event struct {
					Name string
					Vset map[string]struct {
						Value *float64
						Type  string
					}
				}
			}
			require.NoError(t, json.Unmarshal(packet.Data, &m))
			for field, suffix := range map[string]string{"value": "", "count": " count", "sum": " sum", "le_10": " le_10", "le_100": " le_100"} {
				switch v, ok := m.Event.Vset[field]; {
				case !ok:
				case v.Value == nil:
					delete(values, m.Event.Name+suffix)
				case v.Type == "differential":
					values[m.Event.Name+suffix] += *v.Value
				default:
					values[m.Event.Name+suffix] = *v.Value
				}
			}
		}
		e.Commit()
	}, values, never}
}

func gloClient(t require.TestingT, s settings) backEnd {
	p, err := glo.NewPage(glo.PageConfig{Version: 4, InitialValue: s.initial, Limits: s.limits})
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		p.Update(batch, report)
		var page struct {
			Items []struct {
				Key   string
				Value float64
			}
		}
		require.NoError(t, json.Unmarshal(p.Append(nil), &page))
		clear(values)
		for _, item := range page.Items {
			switch path, tag, _ := strings.Cut(item.Key[1:], ":"); {
			case path == "wait/#le_10", path == "wait/#le_100":
				values[strings.Replace(path, "/#", " ", 1)] = item.Value
			case strings.Contains(path, "#"), tag == "max":
			case path == "wait":
				values["wait "+strings.Replace(tag, "total", "sum", 1)] = item.Value
			default:
				values[path] = item.Value
			}
		}
	}, values, never}
}

var artediLine = regexp.MustCompile(`(?m)^(\w+)\{(?:le="(10|100)")?\} (\S+)$`)

func artediScraper(t require.TestingT, s settings) backEnd {
	p, err := artedi.NewPage(artedi.PageConfig{InitialValue: s.initial, Limits: s.limits})
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		p.Update(batch, report)
		clear(values)
		for _, m := range artediLine.FindAllStringSubmatch(string(p.Append(nil)), -1) {
			name := strings.Replace(m[1], "wait_", "wait ", 1)
			if m[2] != "" {
				name += " le_" + m[2]
			}
			values[name] = parseFloat(t, m[3])
		}
	}, values, never}
}
