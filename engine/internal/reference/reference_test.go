package reference

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/schemes"
)

var update = flag.Bool("update", false, "rewrite the generated files")

func TestGeneratedFilesAreCurrent(t *testing.T) {
	registry := schemes.Builtin()
	files := map[string]string{"docs/parameters.md": Markdown(registry)}
	for _, m := range Modules(registry) {
		files["ned/"+strings.ReplaceAll(m.Type, ".", "/")+".ned"] = m.NED()
	}
	for name, want := range files {
		path := filepath.Join("../../..", name)
		if *update {
			require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
			require.NoError(t, os.WriteFile(path, []byte(want), 0o644))
		}
		got, err := os.ReadFile(path)
		require.NoError(t, err, "run make generate")
		assert.Equal(t, want, string(got), "%s is out of date; run make generate", name)
	}
}
