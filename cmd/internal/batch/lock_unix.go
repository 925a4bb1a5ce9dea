//go:build unix

package batch

import (
	"errors"
	"os"
	"syscall"
)

// tryLock reports false if another process holds the file. The lock ends with
// the process, however that ends. A file system without locks counts as free.
func tryLock(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

// unlockAndClose ends the lock at once. Closing alone would leave it with any child
// that has been forked and has not yet started its program.
func unlockAndClose(f *os.File) {
	_ = syscall.Flock(int(f.Fd()), syscall.LOCK_UN) // It fails only where there is no lock to end.
	f.Close()
}

// releaseForRename keeps the file, and so its lock: an open file can be replaced here.
func releaseForRename(*os.File) {}
