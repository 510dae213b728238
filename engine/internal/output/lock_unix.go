//go:build unix

package output

import (
	"context"
	"errors"
	"io"
	"os"
	"syscall"
	"time"
)

// lock waits until no other run has the file, and makes it if need be. The kernel frees the lock of a run that is killed.
func lock(ctx context.Context, path string, onWait func()) (io.Closer, error) {
	for waits := 0; ; waits++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		// Any other error means a file system without locks, which must not stop a run.
		isTaken := errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
		own, ownErr := file.Stat()
		if named, err := os.Stat(path); !isTaken && ownErr == nil && err == nil && os.SameFile(own, named) { // its holder may just have renamed it
			return file, nil
		}
		if _ = file.Close(); waits == 0 {
			onWait()
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}
