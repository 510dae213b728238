package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNoLargeFileOrResultIsTracked(t *testing.T) {
	listing, err := command(root, tool(t, "git"), "ls-files", "-z").Output()
	if err != nil {
		t.Skip("this is not a git checkout")
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(string(listing), "\x00"), "\x00") {
		if info, err := os.Lstat(filepath.Join(root, name)); err == nil {
			assert.LessOrEqual(t, info.Size(), int64(1e6), "%s is over 1 MB", name)
		}
		isResult := slices.Contains([]string{".sca", ".vec", ".vci", ".elog", ".pcap", ".prof"}, filepath.Ext(name))
		assert.False(t, isResult && !strings.Contains(name, "testdata/"), "%s is a result file outside test data", name)
	}
}

func TestImportsFollowTheLayers(t *testing.T) {
	allowed := map[string]string{
		"analysis":         "analysis",
		"internal/base":    "internal/base|gokernels/(units|textfile)",
		"gokernels":        "gokernels|internal/base",
		"internal/backend": "gokernels|internal",
	}
	for layer, may := range allowed {
		for imported := range strings.FieldsSeq(run(t, root, "go", "list", "-f", `{{join .Imports " "}}`, "./"+layer+"/...")) {
			if own, isOurs := strings.CutPrefix(imported, module+"/"); isOurs {
				assert.Regexp(t, "^("+may+")", own, "imported by %s", layer)
			}
		}
	}
}
