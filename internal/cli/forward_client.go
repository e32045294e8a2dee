package cli

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/collector/config/configtls"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.opentelemetry.io/otel/sdk/resource"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/legacybridge/legacybridge/internal/transport/send"
)

// The official exporters know the OTEL_* variables, retries and partial success,
// but take only the SDK's data, which has no null values or metadata. So each is
// given an empty request, and ours takes its place just before the wire.
type requestKey struct{}

func exportOTLP(ctx context.Context, exporter metric.Exporter, md pmetric.Metrics) error {
	request, err := new(pmetric.ProtoMarshaler).MarshalMetrics(md)
	if err != nil {
		return err
	}
	ctx = context.WithValue(ctx, requestKey{}, request)
	// Only the gRPC exporter waits for an endpoint that is down. A failed dial has sent nothing, so it is safe to repeat.
	waiting, cancel := context.WithTimeout(ctx, otlpTimeout())
	defer cancel()
	for backoff := new(send.Backoff); ; {
		err := exporter.Export(ctx, &metricdata.ResourceMetrics{Resource: resource.Empty()})
		if failed, ok := errors.AsType[*net.OpError](err); !ok || failed.Op != "dial" || !backoff.Wait(waiting) {
			return err
		}
	}
}

func otlpTimeout() time.Duration {
	if ms, err := strconv.Atoi(otlpEnv("TIMEOUT")); err == nil {
		return time.Duration(ms) * time.Millisecond
	}
	return 10 * time.Second
}

func replaceGRPC(ctx context.Context, method string, req, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
	if err := proto.Unmarshal(ctx.Value(requestKey{}).([]byte), req.(proto.Message)); err != nil {
		return err
	}
	return invoke(ctx, method, req, reply, conn, opts...)
}

type replaceHTTP struct{ next http.RoundTripper }

func (t replaceHTTP) RoundTrip(req *http.Request) (*http.Response, error) {
	body := req.Context().Value(requestKey{}).([]byte)
	if req.Header.Get("Content-Encoding") == "gzip" {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := w.Write(body); errors.Join(err, w.Close()) != nil {
			return nil, err
		}
		body = packed.Bytes()
	}
	req = req.Clone(req.Context())
	req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
	req.Body, req.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	return t.next.RoundTrip(req)
}

// newHTTPClient reads the variables that the exporter applies only to a client of its own.
func newHTTPClient(ctx context.Context) (*http.Client, error) {
	files := configtls.NewDefaultClientConfig()
	files.CAFile = otlpEnv("CERTIFICATE")
	if cert, key := otlpEnv("CLIENT_CERTIFICATE"), otlpEnv("CLIENT_KEY"); cert != "" && key != "" {
		files.CertFile, files.KeyFile = cert, key
	}
	secure, err := files.LoadTLSConfig(ctx)
	if err != nil {
		return nil, fmt.Errorf("the OTLP certificates: %w", err)
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = secure
	return &http.Client{Transport: replaceHTTP{transport}, Timeout: otlpTimeout()}, nil
}

func otlpEnv(name string) string {
	return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_METRICS_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
}

func newOTLPExporter(ctx context.Context, protocol, endpoint string) (metric.Exporter, error) {
	// The exporters would fall back on their default for a URL that they cannot use.
	given := cmp.Or(endpoint, otlpEnv("ENDPOINT"))
	if u, err := url.Parse(given); given != "" && (err != nil || !isURL(given) || u.Host == "") {
		return nil, fmt.Errorf("the OTLP endpoint must be an http or https URL, not %q", given)
	}
	// The specification's default is plain HTTP on localhost, but the exporters' is HTTPS.
	plain := given == "" && otlpEnv("CERTIFICATE") == "" && otlpEnv("INSECURE") == ""
	protocol = cmp.Or(protocol, otlpEnv("PROTOCOL"), protocolHTTP)
	switch protocol {
	case protocolHTTP:
		client, err := newHTTPClient(ctx)
		if err != nil {
			return nil, err
		}
		opts := []otlpmetrichttp.Option{otlpmetrichttp.WithHTTPClient(client)}
		if endpoint != "" {
			base := strings.TrimSuffix(strings.TrimSuffix(endpoint, "/"), "/v1/metrics")
			opts = append(opts, otlpmetrichttp.WithEndpointURL(base+"/v1/metrics"))
		} else if plain {
			opts = append(opts, otlpmetrichttp.WithInsecure())
		}
		return otlpmetrichttp.New(ctx, opts...)
	case protocolGRPC:
		opts := []otlpmetricgrpc.Option{otlpmetricgrpc.WithDialOption(grpc.WithUnaryInterceptor(replaceGRPC))}
		if endpoint != "" {
			opts = append(opts, otlpmetricgrpc.WithEndpointURL(endpoint))
		} else if plain {
			opts = append(opts, otlpmetricgrpc.WithInsecure())
		}
		return otlpmetricgrpc.New(ctx, opts...)
	}
	return nil, fmt.Errorf("the OTLP protocol must be %s or %s, not %q", protocolHTTP, protocolGRPC, protocol)
}
