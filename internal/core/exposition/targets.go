package exposition

import (
	"maps"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// targetInfo has a series for each job and instance on the page, with the rest of its resource as labels.
var targetInfo = series.Family{Name: "target_info", Help: "Target metadata", Type: series.Gauge}

// targets is an Encoder that ends a page with targetInfo. A resource is there for exactly as long as one of its series is.
type targets struct {
	encoder
	// resources goes by the first attribute's address, which all the series of one export share.
	resources map[*translate.Attr]translate.Attrs
	// begun is set if a metric of the page is called target_info too, as one from a scraped page may be.
	begun bool
}

// Append implements series.Encoder.
func (t *targets) Append(dst []byte, f *series.Family, s *sample) []byte {
	if resource := s.Resource(); len(resource) > 1 && t.resources[&resource[0]] == nil {
		t.resources[&resource[0]] = resource
	}
	t.begun = t.begun || (s.First && f.Name == targetInfo.Name)
	return t.encoder.Append(dst, f, s)
}

// End implements series.Encoder.
func (t *targets) End(dst []byte, last bool) []byte {
	if !last {
		return t.encoder.End(dst, false)
	}
	byTarget := map[string]translate.Attrs{}
	for _, resource := range t.resources {
		if target := appendTarget(nil, resource); target.Value("job") != "" && target.Value("instance") != "" {
			byTarget[LabelsKey(target)] = resource
		}
	}
	for i, target := range slices.Sorted(maps.Keys(byTarget)) {
		s := sample{First: i == 0 && !t.begun, Labels: infoLabels(byTarget[target]), Metric: new(translate.Metric), Value: translate.Int(1)}
		dst = t.encoder.Append(dst, &targetInfo, &s)
	}
	return t.encoder.End(dst, true)
}

// infoLabels joins the values of keys that are spelled alike with ";", as OpenTelemetry's specification says.
func infoLabels(resource translate.Attrs) translate.Attrs {
	values := map[string]string{}
	for _, a := range resource.Without(provenance.AttrService, provenance.AttrNamespace, provenance.AttrInstance) {
		label := otelLabel(a.Key)
		if label == "job" || label == "instance" {
			label = "exported_" + label
		}
		if earlier, ok := values[label]; ok {
			a.Value = earlier + ";" + a.Value
		}
		values[label] = a.Value
	}
	labels := appendTarget(translate.NewAttrs(values), resource)
	for i := range labels {
		labels[i].Value = strings.ToValidUTF8(labels[i].Value, "\uFFFD")
	}
	labels.Sort()
	return labels
}
