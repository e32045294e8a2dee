package colshell

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/xextension/storage"

	"github.com/legacybridge/legacybridge/translate"
)

// StorageExtension returns the extension that a storage setting names.
func StorageExtension(host component.Host, id component.ID) (storage.Extension, error) {
	extension, ok := host.GetExtensions()[id].(storage.Extension)
	if !ok {
		return nil, fmt.Errorf("storage: %q is not a storage extension that is listed under service::extensions", id)
	}
	return extension, nil
}

// A file that has been emptied looks like one that is new. So each file gets openedKey, and the component's
// ledger, a file of its own, gets the file's name as a key. The value of both is the version of this record.
const (
	ledgerName    = "ledger"
	openedKey     = "legacybridge.opened"
	ledgerVersion = "1"
)

// OpenStorage is GetClient, with a warning if what an earlier run saved is gone.
func (t *Telemetry) OpenStorage(ctx context.Context, extension storage.Extension, kind component.Kind, owner component.ID, name string) (storage.Client, error) {
	client, err := t.openFile(ctx, extension, kind, owner, name)
	if err != nil {
		return nil, err
	}
	ledger, err := t.openFile(ctx, extension, kind, owner, ledgerName)
	if err == nil {
		err = errors.Join(t.checkLedger(ctx, ledger, client, fileName(kind, owner, name)), ledger.Close(ctx))
	}
	if err != nil {
		t.Report(translate.Problem{Reason: translate.Storage, Cause: "an emptied file would go unnoticed: " + err.Error()})
	}
	return client, nil
}

func (t *Telemetry) checkLedger(ctx context.Context, ledger, client storage.Client, file string) error {
	opened, openedErr := client.Get(ctx, openedKey)
	listed, listedErr := ledger.Get(ctx, file)
	if err := errors.Join(openedErr, listedErr); err != nil || (opened != nil && listed != nil) {
		return err
	}
	if listed != nil {
		t.Report(translate.Problem{Reason: translate.Storage, Cause: "the file " + file + " is empty or missing, so what an earlier run saved in it is lost"})
	}
	if err := client.Set(ctx, openedKey, []byte(ledgerVersion)); err != nil {
		return err
	}
	return ledger.Set(ctx, file, []byte(ledgerVersion))
}

// openFile is GetClient. If file_storage's file is truncated, its database faults on a goroutine
// of its own, which nothing can catch. So the line before that crash says which file to delete.
func (t *Telemetry) openFile(ctx context.Context, extension storage.Extension, kind component.Kind, owner component.ID, name string) (storage.Client, error) {
	file := fileName(kind, owner, name)
	t.logger.Info("Opening saved state. If a crash follows, its file is damaged: delete " + file + " in file_storage's directory")
	client, err := extension.GetClient(ctx, kind, owner, name)
	if err != nil {
		return nil, fmt.Errorf("%w (if its file is damaged, delete %s in file_storage's directory)", err, file)
	}
	t.logger.Info("Opened " + file)
	return client, nil
}

// fileName is as file_storage documents it.
func fileName(kind component.Kind, owner component.ID, name string) string {
	file := strings.ToLower(kind.String()) + "_" + owner.Type().String() + "_" + owner.Name()
	if name != "" {
		file += "_" + name
	}
	return strings.ReplaceAll(file, "/", "~002F")
}
