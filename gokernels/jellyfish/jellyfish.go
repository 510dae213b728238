// Package jellyfish draws the random regular graphs of Jellyfish networks
// (Singla et al., NSDI 2012).
package jellyfish

import (
	"fmt"
	"sync"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
)

// MaxLinks bounds the size of a graph.
const MaxLinks = 1 << 20

// Links returns the switches*degree/2 links of a connected graph in which every
// switch has degree distinct neighbours.
func Links(switches, degree int, seed uint64) ([][2]int, error) {
	switch {
	case degree < 2 || degree >= switches:
		return nil, fmt.Errorf("a Jellyfish of %d switches needs a degree from 2 to %d, not %d", switches, switches-1, degree)
	case switches > MaxLinks || switches*degree/2 > MaxLinks:
		return nil, fmt.Errorf("a Jellyfish may have at most %d links", MaxLinks)
	case switches*degree%2 != 0:
		return nil, fmt.Errorf("a Jellyfish of %d switches of degree %d would leave one port over; make one of them even", switches, degree)
	}
	// Start from a circulant graph and swap link ends at random, which keeps every degree.
	var links [][2]int
	linked := map[[2]int]bool{}
	pair := func(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }
	add := func(a, b int) { links, linked[pair(a, b)] = append(links, pair(a, b)), true }
	for a := range switches {
		for step := 1; step <= degree/2; step++ {
			add(a, (a+step)%switches)
		}
		if degree%2 == 1 && a < switches/2 {
			add(a, a+switches/2)
		}
	}
	rng := random.Stream(seed, random.Graph, 0)
	for swaps := 20 * len(links); swaps > 0 || !connected(switches, links); swaps-- {
		i, j, side := rng.IntN(len(links)), rng.IntN(len(links)), rng.IntN(2)
		x, y := pair(links[i][0], links[j][side]), pair(links[i][1], links[j][1-side])
		if i != j && x[0] != x[1] && y[0] != y[1] && !linked[x] && !linked[y] {
			delete(linked, links[i])
			delete(linked, links[j])
			links[i], links[j], linked[x], linked[y] = x, y, true, true
		}
	}
	return links, nil
}

func connected(switches int, links [][2]int) bool {
	leader := make([]int, switches)
	for i := range leader {
		leader[i] = i
	}
	find := func(x int) int {
		for ; leader[x] != x; x = leader[x] {
			leader[x] = leader[leader[x]]
		}
		return x
	}
	for _, link := range links {
		if a, b := find(link[0]), find(link[1]); a != b {
			leader[a] = b
			switches--
		}
	}
	return switches == 1
}

// Cache answers NED's jellyfishEnd function, which asks for one link end at a
// time. Its zero value is ready, and it is safe for concurrent use.
type Cache struct {
	mutex sync.Mutex
	key   [3]int
	links [][2]int
}

// End returns the switch at one end (0 or 1) of a link.
func (c *Cache) End(switches, degree, seed, link, end int) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if key := [3]int{switches, degree, seed}; c.links == nil || key != c.key {
		links, err := Links(switches, degree, uint64(seed))
		if err != nil {
			return 0, err
		}
		c.key, c.links = key, links
	}
	if link < 0 || link >= len(c.links) || end < 0 || end > 1 {
		return 0, fmt.Errorf("a Jellyfish of %d links has no end %d of link %d", len(c.links), end, link)
	}
	return c.links[link][end], nil
}
