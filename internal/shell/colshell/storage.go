package colshell

import (
	"fmt"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/xextension/storage"
)

// StorageExtension returns the extension that a storage setting names.
func StorageExtension(host component.Host, id component.ID) (storage.Extension, error) {
	extension, ok := host.GetExtensions()[id].(storage.Extension)
	if !ok {
		return nil, fmt.Errorf("storage: %q is not a storage extension that is listed under service::extensions", id)
	}
	return extension, nil
}
