package scrape

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestExpandPorts(t *testing.T) {
	urls, err := expandPorts("http://u:p@[::1]:22200-22202/x?a=1-2")
	require.NoError(t, err)
	assert.Equal(t, []string{"http://u:p@[::1]:22200/x?a=1-2", "http://u:p@[::1]:22201/x?a=1-2", "http://u:p@[::1]:22202/x?a=1-2"}, urls)
	urls, err = expandPorts("http://web-1:80/a:1-2")
	require.NoError(t, err)
	assert.Nil(t, urls)
	for _, ports := range []string{"5-4", "1-257", "65535-65536"} {
		_, err := expandPorts("http://a:" + ports)
		assert.ErrorContains(t, err, ports)
	}
}
