package translate_test

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// future is a start time later than any encoder's own.
var future = time.Now().Add(time.Hour).Truncate(time.Second).UnixNano()

// backEnd is an encoder, and what a server would make of its output. It shares
// no code with our decoders. A histogram gives "NAME count" and "NAME sum".
type backEnd struct {
	send   func(batch []translate.Resource, report translate.Reporter)
	values map[string]float64
}

func (b backEnd) value(name string) float64 { return b.values[name] }
func (b backEnd) names() []string           { return slices.Sorted(maps.Keys(b.values)) }

// newBackEnd starts an exporter, with nothing at its server.
type newBackEnd func(t require.TestingT, initial translate.InitialValue) backEnd

var backEnds = map[string]newBackEnd{
	"statshero strict":  statsHeroServer(statshero.Strict),
	"statshero estatsd": statsHeroServer(statshero.Estatsd),
	"seismometer":       seismometerServer,
	"glo":               gloClient,
	"artedi":            artediScraper,
}

func parseFloat(t require.TestingT, text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return v
}

var statsHeroLine = regexp.MustCompile(`(?m)^(\w+):(-?\d+)\|(\w+)$`)

func statsHeroServer(dialect statshero.Dialect) newBackEnd {
	return func(t require.TestingT, initial translate.InitialValue) backEnd {
		return statsHeroServerFor(t, statshero.EncoderConfig{Dialect: dialect, ResourceAttributes: []string{}, Since: time.Now(), InitialValue: initial})
	}
}

func statsHeroServerFor(t require.TestingT, cfg statshero.EncoderConfig) backEnd {
	e, err := statshero.NewEncoder(cfg)
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		e.Encode(batch, func(translate.Problem) {}) // an attempt that fails
		for packet := range e.Encode(batch, report) {
			for _, m := range statsHeroLine.FindAllStringSubmatch(string(packet.Data), -1) {
				switch v := parseFloat(t, m[2]); m[3] {
				case "m":
					values[m[1]] += v
				case "h":
					values[m[1]+" count"]++
					values[m[1]+" sum"] += v
				default:
					values[m[1]] = v
				}
			}
		}
		e.Commit()
	}, values}
}

func seismometerServer(t require.TestingT, initial translate.InitialValue) backEnd {
	e, err := seismometer.NewEncoder(seismometer.EncoderConfig{InitialValue: initial})
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		e.Encode(batch, func(translate.Problem) {}) // an attempt that fails
		for packet := range e.Encode(batch, report) {
			var m struct {
				Event struct {
					Name string
					Vset map[string]struct {
						Value float64
						Type  string
					}
				}
			}
			require.NoError(t, json.Unmarshal(packet.Data, &m))
			for field, suffix := range map[string]string{"value": "", "count": " count", "sum": " sum"} {
				if v, ok := m.Event.Vset[field]; v.Type == "differential" {
					values[m.Event.Name+suffix] += v.Value
				} else if ok {
					values[m.Event.Name+suffix] = v.Value
				}
			}
		}
		e.Commit()
	}, values}
}

func gloClient(t require.TestingT, initial translate.InitialValue) backEnd {
	p, err := glo.NewPage(glo.PageConfig{Version: 4, InitialValue: initial})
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
			case strings.Contains(path, "#"), tag == "max":
			case path == "wait":
				values["wait "+strings.Replace(tag, "total", "sum", 1)] = item.Value
			default:
				values[path] = item.Value
			}
		}
	}, values}
}

var artediLine = regexp.MustCompile(`(?m)^(\w+)\{\} (\S+)$`)

func artediScraper(t require.TestingT, initial translate.InitialValue) backEnd {
	p, err := artedi.NewPage(artedi.PageConfig{InitialValue: initial})
	require.NoError(t, err)
	values := map[string]float64{}
	return backEnd{func(batch []translate.Resource, report translate.Reporter) {
		p.Update(batch, report)
		clear(values)
		for _, m := range artediLine.FindAllStringSubmatch(string(p.Append(nil)), -1) {
			values[strings.Replace(m[1], "wait_", "wait ", 1)] = parseFloat(t, m[2])
		}
	}, values}
}
