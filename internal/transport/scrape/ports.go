package scrape

import (
	"fmt"
	"regexp"
	"strconv"
)

const maxPorts = 256

var portRange = regexp.MustCompile(`^(https?://[^/?#]*:)(\d{1,5})-(\d{1,5})([/?#].*)?$`)

// expandPorts returns a URL for each port of one such as http://host:22200-22240/,
// or nil if it has no range.
func expandPorts(url string) ([]string, error) {
	m := portRange.FindStringSubmatch(url)
	if m == nil {
		return nil, nil
	}
	first, _ := strconv.Atoi(m[2]) // the pattern allows only digits
	last, _ := strconv.Atoi(m[3])
	if first < 1 || first > last || last > 65535 || last-first >= maxPorts {
		return nil, fmt.Errorf("a range must rise and have at most %d ports, which %d-%d does not", maxPorts, first, last)
	}
	var urls []string
	for port := first; port <= last; port++ {
		urls = append(urls, m[1]+strconv.Itoa(port)+m[4])
	}
	return urls, nil
}
