// Fncc-analyze turns OMNeT++ result files into a report. See fncc-analyze --help.
package main

import (
	"os"

	"github.com/fncc-sim/fncc/analysis/internal/cli"
)

func main() { os.Exit(cli.Run(os.Args[1:], os.Stdout, os.Stderr)) }
