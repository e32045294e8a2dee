package cli

import (
	"cmp"

	"github.com/legacybridge/legacybridge/internal/cli/table"
	"github.com/legacybridge/legacybridge/translate"
)

const tableName = "table"

// tableFormat is for people, and is only written.
func tableFormat() *format {
	return &format{name: tableName, newSink: func(out output, _ sinkOptions) (sink, error) { return &tableSink{output: out}, nil }}
}

// tableSink holds rows until input pauses, so that their columns line up.
type tableSink struct {
	output
	table table.Table
	held  []translate.Resource
}

func (s *tableSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	s.held = append(s.held, batch...)
	return nil
}

func (s *tableSink) Flush() error {
	rows := s.table.Append(nil, s.held)
	s.held = nil
	return cmp.Or(s.put(rows), s.output.Flush())
}

func (s *tableSink) Close() error { return s.Flush() }
