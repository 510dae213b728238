// Fncc-sim runs experiments on the embedded engine. See fncc-sim --help.
package main

import "github.com/fncc-sim/fncc/engine"

func main() { engine.Main() }
