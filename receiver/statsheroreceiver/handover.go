package statsheroreceiver

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"sync"
	"time"
	"weak"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// A reload of the Collector stops each receiver, and starts a new one in the same process. Only the new one knows whether
// bounds or quantiles have changed, and only the old one knows the series. So a stopped receiver waits here for a minute.
// Ending the series at every stop would take them off a gateway's page before their last values are scraped.
var stopped = struct {
	sync.Mutex
	byName map[string]*metricsReceiver
}{byName: map[string]*metricsReceiver{}}

// shape is the settings that decide the bounds and quantiles of a receiver's series.
type shape struct {
	histogram           statshero.HistogramConfig
	rules               []statshero.Rule
	preset, mappingFile string
}

func shapeOf(cfg *statshero.AggregatorConfig) shape {
	file, _ := os.ReadFile(cfg.MappingFile) // the aggregator reports a file that cannot be read
	return shape{cfg.Histogram, cfg.Rules, cfg.Preset, string(file)}
}

// name is the same for a receiver and its successor.
func (r *metricsReceiver) name() string {
	return fmt.Sprint(r.id, r.cfg.Listener.Endpoint, r.cfg.Endpoints)
}

func (r *metricsReceiver) awaitSuccessor() {
	name := r.name()
	stopped.Lock()
	defer stopped.Unlock()
	stopped.byName[name] = r
	left := weak.Make(r) // the timer must not keep the series after the successor has started
	time.AfterFunc(time.Minute, func() {
		stopped.Lock()
		defer stopped.Unlock()
		if stopped.byName[name] == left.Value() {
			delete(stopped.byName, name)
		}
	})
}

// endPredecessor ends the histograms and summaries of the receiver that this one replaces, if their shape may have changed.
func (r *metricsReceiver) endPredecessor() {
	stopped.Lock()
	before := stopped.byName[r.name()]
	delete(stopped.byName, r.name())
	stopped.Unlock()
	if before == nil || reflect.DeepEqual(before.shape, r.shape) {
		return
	}
	const batchSize = 1000
	for markers := range slices.Chunk(before.aggregator.Markers(), batchSize) {
		r.pipeline.Metrics(r.next, []translate.Resource{{Metrics: markers}})
	}
}
