package listen

import (
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

type recorder struct {
	Handler
	got []string
}

func (r *recorder) Datagrams(batch []translate.Datagram) {
	for _, d := range batch {
		r.got = append(r.got, d.From.String()+" "+string(d.Data))
	}
}

func TestTheSystemsUDPReaderAndThePortableOneGetTheSame(t *testing.T) {
	portable := func(c *net.UDPConn, _, buffer int) (datagramSocket, error) { return newPortableSocket(c, buffer), nil }
	for _, open := range []func(*net.UDPConn, int, int) (datagramSocket, error){newUDPSocket, portable} {
		for _, ip := range []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback} {
			conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: ip})
			if err != nil && ip.To4() == nil {
				continue // no IPv6 here
			}
			require.NoError(t, err)
			client := testkit.Dial(t, "udp", conn.LocalAddr().String())
			socket, err := open(conn, 1, receiveBuffer)
			require.NoError(t, err)
			var want []string
			for i := range 100 { // more than one batch
				data := strings.Repeat("x", i+9000*(i/99))
				testkit.Send(t, client, data)
				want = append(want, client.LocalAddr().String()+" "+data)
			}
			var r recorder
			for len(r.got) < len(want) {
				require.NoError(t, socket.receive(&r, testkit.Strict(t)))
			}
			assert.Equal(t, want, r.got)
			require.NoError(t, socket.Close())
		}
	}
}
