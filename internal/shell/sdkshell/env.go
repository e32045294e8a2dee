package sdkshell

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// Env reads the environment variables with one prefix. Each method leaves its
// target alone if the variable is unset or empty.
type Env struct {
	Prefix string
	errs   []error
}

// Text sets target to a variable's value.
func Text[T ~string](e *Env, name string, target *T) {
	if v := os.Getenv(e.Prefix + name); v != "" {
		*target = T(v)
	}
}

// List reads values separated by commas.
func (e *Env) List(name string, target *[]string) {
	if v := os.Getenv(e.Prefix + name); v != "" {
		*target = strings.Fields(strings.ReplaceAll(v, ",", " "))
	}
}

// Int reads a positive integer.
func (e *Env) Int(name string, target *int) {
	v := os.Getenv(e.Prefix + name)
	if v == "" {
		return
	}
	if n, err := strconv.Atoi(v); err == nil && n > 0 {
		*target = n
	} else {
		e.errs = append(e.errs, fmt.Errorf("%s%s must be a positive integer, not %q", e.Prefix, name, v))
	}
}

// Milliseconds reads a duration as OpenTelemetry's own variables give it.
func (e *Env) Milliseconds(name string, target *time.Duration) {
	var ms int
	e.Int(name, &ms)
	if ms > 0 {
		*target = time.Duration(ms) * time.Millisecond
	}
}

// Err names the variables that could not be read.
func (e *Env) Err() error { return errors.Join(e.errs...) }
