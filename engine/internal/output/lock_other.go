//go:build !unix

package output

import (
	"context"
	"io"
)

// lock does nothing: Windows refuses to rename a file that another run has open.
func lock(context.Context, string, func()) (io.Closer, error) { return nil, nil }
