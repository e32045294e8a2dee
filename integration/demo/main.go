// Demo runs real traffic of every format through the built Collector, in both
// directions, and prints what came out. It runs in the integration directory.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/cli/table"
	"github.com/legacybridge/legacybridge/translate"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("demo: ", err)
	}
}

func run() (err error) {
	d := &demo{addresses: map[string]string{}}
	if d.dir, err = os.MkdirTemp("", "legacybridge-demo"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.close()) }()
	if err := d.play(); err != nil {
		return err
	}
	for _, side := range []struct{ file, title string }{
		{"in.json", "As the Collector's receivers read it"},
		{"back.json", "Sent on by its exporters in the same format, and read back"},
	} {
		fmt.Printf("\n== %s ==\n", side.title)
		for _, s := range sections {
			var shown []translate.Resource
			if err := harness.Poll(func() error {
				batch, err := harness.ReadOTLP(filepath.Join(d.dir, side.file))
				if err == nil {
					shown, err = s.pick(batch)
				}
				return err
			}); err != nil {
				return fmt.Errorf("%w\n%s", err, d.collector.Log())
			}
			fmt.Printf("\n%s\n%s", s.title, new(table.Table).Append(nil, shown))
		}
	}
	return nil
}
