//go:build cgo

// Libfncc is the C library with the built-in schemes. Build it with -buildmode=c-shared.
package main

import _ "github.com/fncc-sim/fncc/cshim"

func main() {}
