//go:build !linux

package stage

import "os"

func createNameless(folder string) (*os.File, error) { return createAndUnlink(folder) }

func setAside(*os.File, int64) error { return nil }
