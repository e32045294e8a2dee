package cli

import (
	"errors"
	"os"
	"strings"

	"go.opentelemetry.io/collector/confmap"
	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/core/textfile"
)

// loadSettings reads a list of rules, a component's settings, or those under a
// section of a whole configuration. It does so with the Collector's own decoder, so that they mean
// the same in both places.
func loadSettings[T any](path, section string, cfg *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	var content any
	if err := yaml.Unmarshal([]byte(strings.ReplaceAll(text, "$$", "$")), &content); err != nil {
		return err
	}
	settings, ok := content.(map[string]any)
	if !ok {
		settings = map[string]any{"rules": content}
	}
	conf := confmap.NewFromStringMap(settings)
	if conf.IsSet("receivers") || conf.IsSet("exporters") {
		conf, err = conf.Sub(section)
		if err != nil || len(conf.AllKeys()) == 0 {
			return errors.Join(errors.New("the Collector configuration has no settings under "+section), err)
		}
	}
	for _, socketSetting := range []string{
		"endpoint", "endpoints", "transport", "tls", "aggregation_interval", "retry_refused", "relay", "socket_permissions", "storage",
		"timeout", "sending_queue", "retry_on_failure", "max_packets_per_second",
	} {
		conf.Delete(socketSetting)
	}
	return conf.Unmarshal(cfg)
}
