package integration_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/json"
	"sigs.k8s.io/yaml"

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

func TestTheKubernetesExampleFitsTogether(t *testing.T) {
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
	assert.Equal(t, appsv1.RecreateDeploymentStrategyType, m.deployment.Spec.Strategy.Type)
	assert.Contains(t, container.Ports, corev1.ContainerPort{Name: "page", ContainerPort: intstr.Parse(pod.Annotations["prometheus.io/port"]).IntVal, Protocol: "TCP"})
	assert.Contains(t, container.Env, corev1.EnvVar{Name: "GOMEMLIMIT", Value: fmt.Sprintf("%dMiB", container.Resources.Limits.Memory().Value()>>20*4/5)})
}

func TestTheKubernetesExamplesArgumentsRun(t *testing.T) {
	t.Parallel()
	m := readManifests(t)
	pod, volume := m.deployment.Spec.Template, t.TempDir()
	container := pod.Spec.Containers[0]
	projectVolume(t, volume, m.configMap.Data)
	e := startExporter(t, standIn, "", addresses+strings.ReplaceAll(strings.Join(container.Args, " "), container.VolumeMounts[0].MountPath, volume))
	for _, probe := range []*corev1.Probe{container.ReadinessProbe, container.LivenessProbe} {
		assert.Equal(t, "page", probe.HTTPGet.Port.StrVal)
		assert.Equal(t, http.StatusOK, e.status(http.MethodGet, probe.HTTPGet.Path))
	}
	await := func(want map[string]float64) {
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Subset(c, e.page(c, pod.Annotations["prometheus.io/path"]), want) })
	}
	e.send("udp", "api.login.requests:2|c")
	e.send("tcp", "api.login.requests:3|c")
	await(map[string]float64{`api_requests_total{call="login"}`: 5})

	projectVolume(t, volume, map[string]string{"mapping.yaml": "mappings: [{match: api.*.requests, name: calls_total}]"})
	assert.Equal(t, http.StatusOK, e.status(http.MethodPost, "/-/reload"))
	e.send("udp", "api.login.requests:1|c")
	await(map[string]float64{`api_requests_total{call="login"}`: 5, "calls_total": 1})
}
