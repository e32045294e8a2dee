// Package mapping is the second stage of reading: rules and mapping files, which give a line's key a
// name and attributes.
package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/core/textfile"
	"github.com/legacybridge/legacybridge/translate"
)

// Source holds the rules in force, which change with the mapping file. It is safe for concurrent use.
type Source struct {
	current    atomic.Pointer[Rules]
	refreshing sync.Mutex
	own        []Rule
	mapped     mappingRules
	path       string
	file       *textfile.Watched[mappingRules]
	// watches is set if a changed file is used without a Reload.
	watches, announced bool
}

// NewSource returns the user's rules, then the preset's, and then those of the mapping file
// at path, if that is not empty. watch says whether to follow that file's changes. An error names the setting that is wrong.
func NewSource(specs []Spec, presetName, path string, watch bool) (*Source, error) {
	s := &Source{path: path, watches: watch}
	parse := func(data []byte) (mappingRules, error) { return parseMapping(data, presetName) }
	var presetErr, fileErr, rulesErr error
	users := len(specs)
	switch presetName {
	case "":
	case StatsHero:
		specs = slices.Concat(specs, StatsHeroRules())
	case StatsdExporter, preset.StandIn:
		s.mapped, presetErr = parse(nil)
	default:
		presetErr = fmt.Errorf("preset must be %s or %s, not %q", StatsHero, StatsdExporter, presetName)
	}
	if path != "" {
		if s.file, fileErr = textfile.Watch(path, parse); fileErr != nil {
			fileErr = fmt.Errorf("mapping_file: %w", fileErr)
		}
	}
	s.own, rulesErr = compileRules(specs)
	if err := errors.Join(presetErr, fileErr, rulesErr); err != nil {
		return nil, err
	}
	for i, spec := range specs[:users] {
		s.own[i].own = cmp.Or(spec.Match, spec.Regexp)
	}
	s.use(0)
	return s, nil
}

func (s *Source) use(version int) {
	if s.file != nil {
		s.mapped = s.file.Value
	}
	s.current.Store(newRuleSet(s.own, s.mapped, version))
	s.announced = false
}

// Latest returns the rules, with no look at the mapping file.
func (s *Source) Latest() *Rules { return s.current.Load() }

// Current reads the mapping file again if it has changed, reports once for each
// version what cannot be honoured, and returns the rules.
func (s *Source) Current(report translate.Reporter) *Rules {
	if s.file == nil || !s.refreshing.TryLock() {
		return s.current.Load()
	}
	defer s.refreshing.Unlock()
	if s.watches && s.file.Refresh(time.Now(), report) {
		s.use(s.current.Load().Version() + 1)
	}
	if notes := s.mapped.notes; !s.announced && notes != nil {
		report(translate.Problem{Reason: translate.Lossy, Cause: s.path + ": " + strings.Join(notes, "; ")})
	}
	s.announced = true
	return s.current.Load()
}

// Reload reads the mapping file again, if there is one.
func (s *Source) Reload() error {
	if s.file == nil {
		return nil
	}
	s.refreshing.Lock()
	defer s.refreshing.Unlock()
	err := s.file.Read()
	if err == nil {
		s.use(s.current.Load().Version() + 1)
	}
	return err
}
