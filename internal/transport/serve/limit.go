package serve

import (
	"net"
	"net/http"
	"sync"
)

// LimitConnections returns a wrapper for a server's listeners, which makes new
// connections wait while n are open. It leaves the connections themselves as they
// are: a server speaks HTTP/2 only on one that it can see is TLS.
func LimitConnections(server *http.Server, n int) func(net.Listener) net.Listener {
	slots := make(chan struct{}, n)
	server.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateClosed || state == http.StateHijacked {
			<-slots
		}
	}
	return func(l net.Listener) net.Listener {
		return &limitedListener{Listener: l, slots: slots, closed: make(chan struct{})}
	}
}

type limitedListener struct {
	net.Listener
	slots, closed chan struct{}
	closing       sync.Once
}

func (l *limitedListener) Accept() (net.Conn, error) {
	select {
	case l.slots <- struct{}{}:
	case <-l.closed:
		return nil, net.ErrClosed
	}
	conn, err := l.Listener.Accept()
	if err != nil {
		<-l.slots
	}
	return conn, err
}

func (l *limitedListener) Close() error {
	l.closing.Do(func() { close(l.closed) })
	return l.Listener.Close()
}
