package statsherometric_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/exporter/statsherometric"
)

func Example() {
	ctx := context.Background()
	server, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}) // stands for estatsd
	if err != nil {
		log.Fatal(err)
	}

	exporter, err := statsherometric.New(statsherometric.WithEndpoint(server.LocalAddr().String()))
	if err != nil {
		log.Fatal(err)
	}
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)))
	requests, _ := provider.Meter("example").Int64Counter("myWebservice.requests")
	requests.Add(ctx, 1)
	if err := provider.Shutdown(ctx); err != nil {
		log.Fatal(err)
	}

	datagram := make([]byte, 1500)
	n, _ := server.Read(datagram)
	fmt.Printf("%s", datagram[:n])
	_ = server.Close()
	// Output:
	// 1|26
	// myWebservice.requests:1|m
}
