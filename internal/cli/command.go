// Package cli is the legacybridge command line. It reads files and pipes in any
// format, as people save them. Each format is one format_NAME.go.
package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// The exit statuses.
const (
	statusOK      = 0
	statusSkipped = 1
	statusFailed  = 2
)

// Run runs the command and returns its exit status. version may be empty.
func Run(ctx context.Context, version string, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	c := newConsole(stdin, stdout, stderr)
	root := &cobra.Command{
		Use:   "legacybridge",
		Short: "Translate between OpenTelemetry and Stats Hero, Glo, Seismometer and artedi",
		Long: `Translate between OpenTelemetry and Stats Hero, Glo, Seismometer and artedi.

The exit status is 0 if everything was carried, 1 if some records were skipped,
and 2 if an input, the output or the command line could not be used.`,
		Example: `  legacybridge listen --from statshero
  legacybridge convert capture.shp
  dumb-probe --checks checks.py | legacybridge forward`,
		Version:       cmp.Or(version, "(devel)"),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newListen(c), newConvert(c), newForward(c))
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		c.fail("legacybridge", err)
	}
	return c.finish()
}

// choice is a flag with a fixed set of values.
type choice struct {
	value   *string
	allowed []string
}

func (c choice) String() string { return *c.value }
func (choice) Type() string     { return "name" }

func (c choice) Set(v string) error {
	if !slices.Contains(c.allowed, v) {
		return fmt.Errorf("use one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = v
	return nil
}

// choiceFlag adds a flag whose values the shell can complete.
func choiceFlag(cmd *cobra.Command, target *string, name, usage string, allowed ...string) {
	cmd.Flags().Var(choice{target, allowed}, name, usage+": "+strings.Join(allowed, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)))
}
