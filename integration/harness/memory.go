package harness

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
)

// MemoryMiB returns a line of a process's status on Linux: VmRSS for its
// resident memory, or VmHWM for the peak of that.
func MemoryMiB(pid int, field string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	m := regexp.MustCompile(field + `:\s+(\d+) kB`).FindSubmatch(status)
	if m == nil {
		return 0, fmt.Errorf("the status of process %d has no %s", pid, field)
	}
	kB, err := strconv.ParseFloat(string(m[1]), 64)
	return kB / 1024, err
}
