package prometheuspageexporter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.opentelemetry.io/collector/config/confighttp"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate"
)

// Config is the exporter's settings.
type Config struct {
	Server           confighttp.ServerConfig `mapstructure:",squash"`
	translate.Limits `mapstructure:",squash"`
	// ResourceConstantLabels chooses the attributes of a resource that are labels of all its series.
	ResourceConstantLabels ResourceLabels `mapstructure:"resource_constant_labels"`
	// InitialValue says what to make of totals and levels that are older than the exporter, where replicas with no id add up.
	InitialValue translate.InitialValue `mapstructure:"initial_value"`
}

// ResourceLabels chooses attributes of a resource.
type ResourceLabels struct {
	// Included are whole keys.
	Included []string `mapstructure:"included"`
}

const includedSetting = "resource_constant_labels::included"

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Limits)
	if err == nil {
		_, err = c.newPage()
	}
	for _, key := range c.ResourceConstantLabels.Included {
		if key == "" || strings.ContainsAny(key, "*?") {
			err = errors.Join(err, fmt.Errorf("%s takes whole keys with no wildcard, not %q", includedSetting, key))
		}
	}
	return errors.Join(colshell.CheckServer(&c.Server), err)
}

func (c *Config) newPage() (*exposition.Page, error) {
	return exposition.NewPage(exposition.Config{
		Spelling: exposition.OTel{}, Style: exposition.Style{BucketSuffix: true, GoSpelling: true, Native: true},
		Limits: c.Limits, InitialValue: c.InitialValue,
		ResourceAttributes: slices.Compact(slices.Sorted(slices.Values(c.ResourceConstantLabels.Included))), ResourceSetting: includedSetting,
	})
}
