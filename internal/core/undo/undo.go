// Package undo records changes of state, so that they can be taken back.
package undo

import "slices"

// Journal holds what reverses each change since the last Commit. A nil *Journal records nothing.
type Journal struct {
	steps  []step
	stacks []interface{ empty() }
}

type step interface{ undo() }

// Undo takes back every change, the last first.
func (j *Journal) Undo() {
	for _, s := range slices.Backward(j.steps) {
		s.undo()
	}
	j.Commit()
}

// Len returns how many changes are recorded.
func (j *Journal) Len() int {
	if j == nil {
		return 0
	}
	return len(j.steps)
}

// Commit keeps every change.
func (j *Journal) Commit() {
	clear(j.steps)
	j.steps = j.steps[:0]
	for _, s := range j.stacks {
		s.empty()
	}
}

type function func()

func (f function) undo() { f() }

// OnUndo records a function that reverses a change.
func (j *Journal) OnUndo(f func()) {
	if j != nil {
		j.steps = append(j.steps, function(f))
	}
}

type saved[T any] struct {
	at  *T
	was T
}

func (s *saved[T]) undo() { *s.at = s.was }

// Save must be called before *at changes.
func Save[T any](j *Journal, at *T) {
	if j != nil {
		j.steps = append(j.steps, &saved[T]{at, *at})
	}
}

// Set is m[key] = value.
func Set[K comparable, V any](j *Journal, m map[K]V, key K, value V) {
	saveKey(j, m, key)
	m[key] = value
}

// Delete is delete(m, key).
func Delete[K comparable, V any](j *Journal, m map[K]V, key K) {
	saveKey(j, m, key)
	delete(m, key)
}

func saveKey[K comparable, V any](j *Journal, m map[K]V, key K) {
	if j == nil {
		return
	}
	if was, had := m[key]; had {
		j.OnUndo(func() { m[key] = was })
	} else {
		j.OnUndo(func() { delete(m, key) })
	}
}

// Stack saves values of one type without allocating, for those that change with each point.
type Stack[T any] struct {
	journal *Journal
	saved   []saved[T]
}

// NewStack returns a Stack that records in j. It is nil if j is.
func NewStack[T any](j *Journal) *Stack[T] {
	if j == nil {
		return nil
	}
	s := &Stack[T]{journal: j}
	j.stacks = append(j.stacks, s)
	return s
}

// Save must be called before *at changes.
func (s *Stack[T]) Save(at *T) {
	if s != nil {
		s.saved = append(s.saved, saved[T]{at, *at})
		s.journal.steps = append(s.journal.steps, s)
	}
}

func (s *Stack[T]) undo() {
	last := len(s.saved) - 1
	s.saved[last].undo()
	s.saved[last] = saved[T]{}
	s.saved = s.saved[:last]
}

func (s *Stack[T]) empty() {
	clear(s.saved)
	s.saved = s.saved[:0]
}
