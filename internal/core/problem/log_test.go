package problem_test

import (
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// The throttle allows three problems of each reason in ten seconds.
func TestOnlyWithheldCollisionsAreLoggedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		causes := make(chan string, 100)
		log := problem.NewLog(func(_ string, fields []slog.Attr) { causes <- fields[1].Value.String() })
		logged := func() (all string) {
			synctest.Wait()
			for len(causes) > 0 {
				all += <-causes + " "
			}
			return all
		}
		for i := range 10 {
			log.Report(translate.Problem{Reason: translate.Collision, Cause: fmt.Sprint("name", i)})
			log.Report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprint("lossy", i)})
		}
		assert.Equal(t, "name0 lossy0 name1 lossy1 name2 lossy2 ", logged())
		for _, want := range []string{"name3 name4 name5 ", "name6 name7 name8 "} {
			time.Sleep(10 * time.Second)
			assert.Equal(t, want, logged())
		}
		log.Stop()
		time.Sleep(time.Minute)
		assert.Empty(t, logged())
	})
}
