package provenance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestHostsBecomeInstancesUnlessAPointHasItsOwn(t *testing.T) {
	m := testkit.Gauge("load", translate.Int(1))
	m.Scope = provenance.ScopePrefix + "x"
	m.Points = append(m.Points, translate.Point{Attrs: testkit.Attrs("instance", "i")})
	host := testkit.Attrs("host.name", "a")
	got := provenance.HostsAsInstances([]translate.Resource{{Attrs: host, Metrics: []translate.Metric{m}}})
	assert.Equal(t, []translate.Attrs{host, host, testkit.Attrs("host.name", "a", "service.instance.id", "a")},
		[]translate.Attrs{got[0].Attrs, got[0].Metrics[0].ScopeAttrs, got[1].Attrs})
	assert.Equal(t, 2, translate.Measurements(got))
}
