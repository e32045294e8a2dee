package gloexporter_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter/exportertest"

	"github.com/legacybridge/legacybridge/exporter/gloexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

func start(t *testing.T, settings string) (address string) {
	t.Helper()
	address = testkit.FreeAddress(t, "tcp")
	_, export := colkit.Exporter(t, gloexporter.NewFactory(), "{endpoint: %q, %s}", address, settings)
	for range 2 {
		require.NoError(t, export(testkit.Batch(testkit.Delta(testkit.Counter("a.b", translate.Int(2))))))
	}
	return address
}

func TestJSONAndJSONP(t *testing.T) {
	base := "http://" + start(t, "version: 4, levels: {a.b: 0}")
	const items = `"items":[{"key":"/a/b:count","value":4,"desc":"","level":0}]}`
	plain, wrapped := testkit.Get(t, base+"/any/path"), testkit.Get(t, base+"/?callback=jQuery3_17.$x&_=1")
	assert.True(t, strings.HasSuffix(plain.Body, items), plain.Body)
	assert.True(t, strings.HasPrefix(wrapped.Body, `jQuery3_17.$x({"version":4,`) && strings.HasSuffix(wrapped.Body, items+");"), wrapped.Body)
	assert.Equal(t, "application/json", plain.Header.Get("Content-Type"))
	assert.Equal(t, "nosniff", wrapped.Header.Get("X-Content-Type-Options"))

	for _, bad := range []string{"", "1a", "a..b", "a.", "alert(1)//", "<script>", "a\n", "a[0]", "while", "a;b"} {
		for _, query := range []string{url.QueryEscape(bad), "a;" + url.QueryEscape(bad)} {
			reply := testkit.Get(t, base+"/?callback="+query)
			assert.Equal(t, http.StatusBadRequest, reply.Status, query)
			assert.Equal(t, "nosniff", reply.Header.Get("X-Content-Type-Options"))
		}
	}
}

func TestJSONPCanBeTurnedOffInFavourOfCORS(t *testing.T) {
	base := "http://" + start(t, "jsonp: false, cors: {allowed_origins: ['http://dash.example']}")
	assert.Equal(t, http.StatusBadRequest, testkit.Get(t, base+"/?callback=f").Status)
	assert.Equal(t, "http://dash.example", testkit.Get(t, base, "Origin", "http://dash.example").Header.Get("Access-Control-Allow-Origin"))
}

// keyCheck is an authentication extension that wants a header.
type keyCheck struct {
	component.StartFunc
	component.ShutdownFunc
}

func (keyCheck) Authenticate(ctx context.Context, headers map[string][]string) (context.Context, error) {
	if http.Header(headers).Get("X-Key") != "k" {
		return ctx, errors.New("no key")
	}
	return ctx, nil
}

func (k keyCheck) GetExtensions() map[component.ID]component.Component {
	return map[component.ID]component.Component{component.MustNewID("key"): k}
}

func TestAuthentication(t *testing.T) {
	f, address := gloexporter.NewFactory(), testkit.FreeAddress(t, "tcp")
	cfg, err := colkit.Config(f, "{auth: {authenticator: key}, endpoint: '"+address+"'}")
	require.NoError(t, err)
	e, err := f.CreateMetrics(t.Context(), exportertest.NewNopSettings(f.Type()), cfg)
	require.NoError(t, err)
	require.NoError(t, e.Start(t.Context(), keyCheck{}))
	assert.Equal(t, http.StatusUnauthorized, testkit.Get(t, "http://"+address).Status)
	assert.Equal(t, http.StatusOK, testkit.Get(t, "http://"+address, "X-Key", "k").Status)
	require.NoError(t, e.Shutdown(t.Context()))
}

func TestTLS(t *testing.T) {
	certs := testkit.NewCerts(t)
	conn := tls.Client(testkit.Dial(t, "tcp", start(t, fmt.Sprintf("tls: {cert_file: %q, key_file: %q}", certs.CertFile, certs.KeyFile))), certs.Anonymous)
	testkit.Send(t, conn, "GET / HTTP/1.0\r\n\r\n")
	reply, err := io.ReadAll(conn)
	require.NoError(t, err)
	assert.Contains(t, string(reply), `"value":"4"`)
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, gloexporter.NewFactory(), map[string]string{
		"version: 2": "version", "version: 0": "version", "levels: {a: 5}": "levels::a", "endpoint: nowhere": "endpoint", "series_ttl: -1s": "series_ttl",
	})
}

func ExampleNewFactory() {
	fmt.Println(gloexporter.NewFactory().Type())
	// Output: glo
}
