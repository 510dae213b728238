package nccl

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPredictionsAreNCCLs(t *testing.T) {
	for servers, want := range map[int]float64{2: 6.8 + 2*(7*0.6+5), 4: 6.8 + 2*(7*0.6+2*5)} {
		g := &Group{Servers: servers, PerServer: 8, NICs: 1, NICRate: 400e9, HasNVSwitch: true}
		choice := GPUs["h100"].Choose(g, AllReduce, 8, Choice{}, true)
		assert.Equal(t, Choice{Tree, LL, 1}, choice)
		assert.InDelta(t, want, candidate{GPUs["h100"], g, choice, AllReduce, 8}.predictedUs(), 0.01)
		assert.Equal(t, Choice{map[int]Algorithm{2: NVLSTree, 4: Ring}[servers], Simple, 16}, GPUs["h100"].Choose(g, AllReduce, 16<<30, Choice{}, true))
		assert.Equal(t, Choice{Ring, LL128, 3}, GPUs["h100"].Choose(g, OnePhase, 1e6, Choice{Tree, LL128, 3}, true), "an all-gather has no tree")
	}
}

func TestTheTwoTreesShareTheLoad(t *testing.T) {
	for servers := 1; servers < 70; servers++ {
		children := make([]int, servers)
		for _, second := range []bool{false, true} {
			roots := 0
			for server := range servers {
				if parent := TreeParent(server, servers, second); parent < 0 {
					roots++
				} else {
					children[parent]++
				}
				for at, depth := server, 0; at >= 0; at, depth = TreeParent(at, servers, second), depth+1 {
					require.LessOrEqual(t, depth, log2(int64(servers))+1)
				}
			}
			require.Equal(t, 1, roots)
		}
		for _, count := range children[1:] {
			require.LessOrEqual(t, count, 2, "%d servers", servers)
		}
	}
}
