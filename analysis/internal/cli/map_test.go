package cli

import (
	"fmt"
	"io"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
)

func TestTheMapDrawsARootsTreeAndFoldsALargeNetwork(t *testing.T) {
	for k, nodes := range map[int]int{8: 128 + 32 + 32 + 16, 16: 4 * 16} {
		dir := t.TempDir()
		// Host 1 sends to the stalled host 0 on its own switch, and host 2 to a stalled host one pod away.
		require.NoError(t, os.WriteFile(dir+"/a.ini", fmt.Appendf(nil, `[General]
network = fncc.networks.FatTree
*.k = %d
**.scheme = "none"
**.pfcThreshold = 60kB
*.host[0].stalls = "0s..400us"
*.host[99].stalls = "0s..1ms"
**.flows.list = "1 0 2MB 0s; 2 99 2MB 0s"
`, k), 0o600))
		require.NoError(t, engine.Run(t.Context(), []string{"-f", dir + "/a.ini", "--result-dir", dir}, io.Discard, io.Discard))
		_, stderr, status := analyze(dir, "--percentiles", "95")
		require.Zero(t, status, stderr)
		ctx := openPage(t, dir+"/report/index.html", 1300)

		count := func(selector string) int {
			return evaluate[int](ctx, t, `document.querySelectorAll(".map svg `+selector+`").length`)
		}
		choose := func(name, value string) string {
			return evaluate[string](ctx, t, fmt.Sprintf(`(s => { s.value = %q; s.dispatchEvent(new Event("change", {bubbles: true})); return document.querySelector(".map").innerText; })(document.querySelector(".map [name=%s]"))`, value, name))
		}
		assert.Equal(t, nodes, count("circle")+count("rect"))
		assert.Contains(t, choose("root", "0"), "The receiver at host[99].eth[0] paused 6 ports")
		assert.Equal(t, []int{6, 1}, []int{count(".tree"), count(".root")})
		assert.Contains(t, choose("root", "1"), "The receiver at host[0].eth[0] paused 2 ports")
		assert.Equal(t, 2, count(".tree"))
		assert.Contains(t, choose("measure", "queue"), "kB peak queue")
	}
}
