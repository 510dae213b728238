// Package ned carries the shipped NED files inside the commands.
package ned

import "embed"

// Files holds the NED package fncc.
//
//go:embed fncc
var Files embed.FS
