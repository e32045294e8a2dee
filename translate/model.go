package translate

// Resource holds the metrics of one source, such as a host or a service.
type Resource struct {
	Attrs   Attrs
	Metrics []Metric
}

// Kind says what a metric's points hold.
type Kind uint8

// The kinds of metric. Gauge and Sum use [Point.Value], the others [Point.Dist].
const (
	Gauge Kind = iota
	Sum
	Histogram
	ExponentialHistogram
	Summary
)

// String returns the kind's name in lower case.
func (k Kind) String() string {
	return [...]string{"gauge", "sum", "histogram", "exponential histogram", "summary"}[k]
}

// Metric is a named set of points of one kind.
type Metric struct {
	// Scope is the name of the instrumentation scope.
	Scope       string
	Name        string
	Description string
	// Unit is in UCUM where the source's unit is known.
	Unit string
	Kind Kind
	// Delta is set when each point covers only the time since the previous
	// one. Other sums and histograms are cumulative.
	Delta bool
	// Monotonic is set for a sum that only grows.
	Monotonic bool
	// Metadata keeps what a format has and OpenTelemetry has no field for.
	Metadata Attrs
	Points   []Point
	// ScopeVersion, ScopeAttrs and ScopeSchemaURL tell scopes of one name apart.
	ScopeVersion   string
	ScopeAttrs     Attrs
	ScopeSchemaURL string
}

// Point is one series' value at one time.
type Point struct {
	Attrs Attrs
	// Start and Time are in Unix nanoseconds; 0 is unset. A cumulative point
	// with Start equal to Time counts from an unknown moment.
	Start, Time int64
	Value       Number
	// NoValue marks a point at which nothing could be measured, such as a staleness marker.
	// If it has a Dist, that only says which bounds, quantiles and sum have ended.
	NoValue bool
	Dist    *Distribution
}

// Distribution is the value of a histogram or summary point. The metric's
// [Kind] says which group of fields is in use.
type Distribution struct {
	Count                  uint64
	Sum, Min, Max          float64
	HasSum, HasMin, HasMax bool

	// Histogram: Counts[i] is the number of values in (Bounds[i-1], Bounds[i]],
	// and there is one more count than there are bounds.
	Bounds []float64
	Counts []uint64

	// ExponentialHistogram, as in the OpenTelemetry data model.
	Scale              int32
	ZeroCount          uint64
	ZeroThreshold      float64
	Positive, Negative Buckets

	// Summary.
	Quantiles []Quantile
}

// Buckets is a run of exponential buckets, the first of which has index Offset.
type Buckets struct {
	Offset int32
	Counts []uint64
}

// Quantile is the value at one quantile, from 0 to 1, of a summary.
type Quantile struct {
	Quantile, Value float64
}

// Measurements returns the number of points in a batch.
func Measurements(batch []Resource) int {
	n := 0
	for i := range batch {
		for j := range batch[i].Metrics {
			n += len(batch[i].Metrics[j].Points)
		}
	}
	return n
}
