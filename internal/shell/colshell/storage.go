package colshell

import (
	"context"
	"fmt"
	"strings"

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

// OpenStorage is GetClient. If file_storage's file is truncated, its database faults on a goroutine
// of its own, which nothing can catch. So the line before that crash says which file to delete.
func (t *Telemetry) OpenStorage(ctx context.Context, extension storage.Extension, kind component.Kind, owner component.ID, name string) (storage.Client, error) {
	file := strings.ToLower(kind.String()) + "_" + owner.Type().String() + "_" + owner.Name()
	if name != "" {
		file += "_" + name
	}
	file = strings.ReplaceAll(file, "/", "~002F") // as file_storage documents
	t.logger.Info("Opening saved state. If a crash follows, its file is damaged: delete " + file + " in file_storage's directory")
	client, err := extension.GetClient(ctx, kind, owner, name)
	if err != nil {
		return nil, fmt.Errorf("%w (if its file is damaged, delete %s in file_storage's directory)", err, file)
	}
	t.logger.Info("Opened " + file)
	return client, nil
}
