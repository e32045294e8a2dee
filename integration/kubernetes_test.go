package integration_test

import (
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/json"
	"sigs.k8s.io/yaml"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// manifests is the Kubernetes example.
type manifests struct {
	configMap  corev1.ConfigMap
	deployment appsv1.Deployment
	service    corev1.Service
}

// decodeStrictly refuses what the API server's strict validation does: unknown, repeated and miscased fields.
func decodeStrictly[T any](t *testing.T, document string) (object T) {
	t.Helper()
	data, err := yaml.YAMLToJSONStrict([]byte(document))
	require.NoError(t, err)
	faults, err := json.UnmarshalStrict(data, &object)
	require.NoError(t, err)
	require.Empty(t, faults)
	return object
}

func readManifests(t *testing.T) manifests {
	documents := strings.Split(string(testkit.Read(t, testkit.Root(t, "examples", "kubernetes", "statsd-exporter.yaml"))), "\n---\n")
	require.Len(t, documents, 3)
	m := manifests{
		decodeStrictly[corev1.ConfigMap](t, documents[0]), decodeStrictly[appsv1.Deployment](t, documents[1]), decodeStrictly[corev1.Service](t, documents[2]),
	}
	assert.Equal(t, corev1.SchemeGroupVersion.WithKind("ConfigMap"), m.configMap.GroupVersionKind())
	assert.Equal(t, appsv1.SchemeGroupVersion.WithKind("Deployment"), m.deployment.GroupVersionKind())
	assert.Equal(t, corev1.SchemeGroupVersion.WithKind("Service"), m.service.GroupVersionKind())
	return m
}

// projectVolume writes a ConfigMap's files as the kubelet does: each is a link through "..data", which a new version replaces.
func projectVolume(t *testing.T, dir string, files map[string]string) {
	version, err := os.MkdirTemp(dir, "..version") //nolint:usetesting // it must be inside the volume
	require.NoError(t, err)
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(version, name), []byte(content), 0o600))
		if err := os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)); !os.IsExist(err) {
			require.NoError(t, err)
		}
	}
	require.NoError(t, os.Symlink(version, filepath.Join(dir, "..next")))
	require.NoError(t, os.Rename(filepath.Join(dir, "..next"), filepath.Join(dir, "..data")))
}

func TestTheKubernetesExampleFitsTogetherAndFollowsTheSizingRule(t *testing.T) {
	m := readManifests(t)
	pod := m.deployment.Spec.Template
	container := pod.Spec.Containers[0]
	assert.Equal(t, pod.Labels, m.deployment.Spec.Selector.MatchLabels)
	assert.Equal(t, pod.Labels, m.service.Spec.Selector)
	assert.Equal(t, m.configMap.Name, pod.Spec.Volumes[0].ConfigMap.Name)
	assert.Equal(t, pod.Spec.Volumes[0].Name, container.VolumeMounts[0].Name)
	assert.True(t, *container.SecurityContext.ReadOnlyRootFilesystem)
	for _, p := range m.service.Spec.Ports {
		assert.Contains(t, container.Ports, corev1.ContainerPort{Name: p.TargetPort.StrVal, ContainerPort: p.Port, Protocol: p.Protocol})
	}

	kibForEach := []float64{3.5, 2.5} // docs/operations.md: a cumulative statshero receiver, and an artedi exporter
	limits := regexp.MustCompile(`max_series: (\d+)`).FindAllStringSubmatch(m.configMap.Data["config.yaml"], -1)
	require.Len(t, limits, len(kibForEach))
	needed := 70.0 * 1024
	for i, limit := range limits {
		series, err := strconv.ParseFloat(limit[1], 64)
		require.NoError(t, err)
		needed += series * kibForEach[i]
	}
	assert.GreaterOrEqual(t, float64(container.Resources.Limits.Memory().Value())/1024, needed)
}

func TestTheKubernetesExamplesConfigurationRuns(t *testing.T) {
	t.Parallel()
	m := readManifests(t)
	container, volume := m.deployment.Spec.Template.Spec.Containers[0], t.TempDir()

	// The volume moves to a directory of the test's, and each of the container's ports to a free one.
	moves, byNumber, byName := []string{container.VolumeMounts[0].MountPath, volume}, map[int32]string{}, map[intstr.IntOrString]string{}
	for _, p := range container.Ports {
		if byNumber[p.ContainerPort] == "" {
			byNumber[p.ContainerPort] = address(t)
			moves = append(moves, strconv.Itoa(int(p.ContainerPort)), port(t, byNumber[p.ContainerPort]))
		}
		byName[intstr.FromString(p.Name)] = byNumber[p.ContainerPort]
	}
	moved, files := strings.NewReplacer(moves...), maps.Clone(m.configMap.Data)
	files["config.yaml"] = moved.Replace(files["config.yaml"])
	projectVolume(t, volume, files)
	p, err := harness.Start([]string{"BIND=127.0.0.1"}, harness.Distribution(), strings.Fields(moved.Replace(strings.Join(container.Args, " ")))...)
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	require.NoError(t, p.AwaitLog(harness.Ready, 1))

	for _, probe := range []*corev1.Probe{container.ReadinessProbe, container.LivenessProbe} {
		assert.Equal(t, http.StatusOK, testkit.Get(t, "http://"+byName[probe.HTTPGet.Port]+probe.HTTPGet.Path).Status)
	}
	service := map[string]string{}
	for _, p := range m.service.Spec.Ports {
		service[p.Name] = byName[p.TargetPort]
	}
	udp := testkit.Dial(t, "udp", service["statsd-udp"])
	testkit.Send(t, udp, "api.login.requests:2|c")
	testkit.Send(t, testkit.Dial(t, "tcp", service["statsd-tcp"]), "api.login.requests:3|c\n")
	page := func(name string) string { return testkit.Get(t, "http://"+service[name]+"/metrics").Body }
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Contains(c, page("page"), `api_requests_total{call="login"} 5`+"\n") })
	assert.Contains(t, page("telemetry"), `otelcol_legacybridge_live_series{receiver="statshero"} 1`+"\n")

	files["mapping.yaml"] = "mappings: [{match: api.*.requests, name: calls_total}]"
	projectVolume(t, volume, files)
	testkit.Eventually(t, func(c *assert.CollectT) {
		testkit.Send(t, udp, "api.login.requests:1|c")
		assert.Contains(c, page("page"), "calls_total{}")
	})
}
