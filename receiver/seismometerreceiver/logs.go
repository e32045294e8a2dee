package seismometerreceiver

import (
	"cmp"
	"time"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

var severities = map[seismometer.Severity]plog.SeverityNumber{
	seismometer.Expected: plog.SeverityNumberInfo,
	seismometer.Warning:  plog.SeverityNumberWarn,
	seismometer.Error:    plog.SeverityNumberError,
}

func toLogs(events []seismometer.Event) plog.Logs {
	logs, now := plog.NewLogs(), pcommon.NewTimestampFromTime(time.Now())
	byResource := map[string]plog.LogRecordSlice{}
	for _, e := range events {
		id := string(ident.AppendAttrs(nil, e.Resource))
		records, ok := byResource[id]
		if !ok {
			rl := logs.ResourceLogs().AppendEmpty()
			putStrings(rl.Resource().Attributes(), e.Resource)
			sl := rl.ScopeLogs().AppendEmpty()
			sl.Scope().SetName(provenance.ScopePrefix + "seismometer")
			records = sl.LogRecords()
			byResource[id] = records
		}
		r := records.AppendEmpty()
		r.SetTimestamp(pcommon.Timestamp(e.Time))
		r.SetObservedTimestamp(now)
		r.SetSeverityNumber(severities[e.Severity])
		r.SetSeverityText(e.Severity.String())
		r.Body().SetStr(cmp.Or(e.Comment, e.Aspect+": "+e.State))
		putStrings(r.Attributes(), e.Attrs)
		r.Attributes().PutStr("seismometer.aspect", e.Aspect)
		if e.State != "" {
			r.Attributes().PutStr("seismometer.state", e.State)
		}
	}
	return logs
}

func putStrings(m pcommon.Map, location translate.Attrs) {
	for _, a := range location {
		m.PutStr(a.Key, a.Value)
	}
}
