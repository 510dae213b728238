// Package ini carries the shipped experiments inside the commands.
package ini

import "embed"

// Files holds the ini files.
//
//go:embed *.ini
var Files embed.FS
