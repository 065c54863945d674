package testenv

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// BuildBandskim builds the real program, and returns its path.
func BuildBandskim(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "bandskim")
	if out, err := exec.Command("go", "build", "-o", program, filepath.Join(Root(t), "cmd", "bandskim")).CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return program
}
