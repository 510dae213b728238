package route

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/balance"
)

// Entries of a group that are not ports.
const (
	noRoute = -1
	local   = -2
)

// Table is one switch's forwarding table.
type Table struct {
	salt   uint64
	byEdge []uint16  // indices of groups: small, so that the table stays in cache
	groups [][]int16 // ports, among which a flow's hash chooses
	all    *Routes
	node   int
}

// Port returns the egress port towards a host, or -1.
func (t *Table) Port(dst Address, hash uint32) int {
	ports := t.groups[t.byEdge[dst.Edge()]]
	port := int(ports[(uint64(hash)*t.salt>>32)*uint64(len(ports))>>32])
	// Only local gives a mask of ones. A branch here would be unpredictable.
	return port ^ (port^dst.port())&((port-noRoute)>>63)
}

// Paths returns those from this switch to another edge switch, each with an entropy value that leads along it.
func (t *Table) Paths(edge int) []balance.Path { return t.all.Paths(t.node, edge) }

// Ports returns the egress ports among which Port chooses. If there is only one entry, it need not be a port.
func (t *Table) Ports(dst Address) []int16 { return t.group(dst.Edge()) }

func (t *Table) group(edge int) []int16 { return t.groups[t.byEdge[edge]] }

// Routes are the tables of all switches, for one set of working links.
type Routes struct {
	graph  *Graph
	down   map[End]bool
	Tables []Table // by node; empty for a host
	Trees  int     // or planes; 0 under ECMP
}

// builder stores each distinct group of a switch once.
type builder struct {
	*Routes
	known []map[string]uint16
	key   []byte
}

func newBuilder(g *Graph, down map[End]bool) *builder {
	b := &builder{Routes: &Routes{graph: g, down: maps.Clone(down), Tables: make([]Table, len(g.Nodes))}, known: make([]map[string]uint16, len(g.Nodes))}
	for i, node := range g.Nodes {
		if node.IsSwitch {
			b.Tables[i] = Table{groups: [][]int16{{noRoute}}, byEdge: make([]uint16, len(g.farEnds)), all: b.Routes, node: i}
			b.known[i] = map[string]uint16{}
		}
	}
	return b
}

func (b *builder) set(node int32, edge int, ports []int16) {
	b.key = b.key[:0]
	for _, port := range ports {
		b.key = binary.LittleEndian.AppendUint16(b.key, uint16(port))
	}
	table := &b.Tables[node]
	g, known := b.known[node][string(b.key)]
	if !known {
		g, table.groups = uint16(len(table.groups)), append(table.groups, slices.Clone(ports))
		b.known[node][string(b.key)] = g
	}
	table.byEdge[edge] = g
}
