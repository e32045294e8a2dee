package names_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/names"
)

func TestANameIsHeldUntilItsLastRelease(t *testing.T) {
	var registry names.Registry
	claim := func(claims *names.Claims, owner string) string {
		return registry.Claim(claims, owner, func(suffix string) []string { return []string{names.Suffixed("a", "_", suffix)} })
	}
	var once, again, other names.Claims
	assert.Equal(t, []string{"", ""}, []string{claim(&once, "first"), claim(&again, "first")})
	registry.Release(once)
	assert.Regexp(t, `^[0-9a-f]{8}$`, claim(&other, "second"))
	registry.Release(again)
	assert.Empty(t, claim(&other, "third"))
}

func TestTheHashIsFNV1a(t *testing.T) {
	assert.Equal(t, "bf9cf968", names.Hash("foobar"), "suffixes are in users' dashboards")
}
