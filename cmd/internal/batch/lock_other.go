//go:build !unix

package batch

import "os"

func tryLock(*os.File) bool { return true }

func unlockAndClose(f *os.File) { f.Close() }

// releaseForRename closes the file, as Windows cannot replace an open one.
func releaseForRename(f *os.File) { f.Close() }
