//go:build !linux

package stage

import (
	"errors"
	"os"
)

func createNameless(folder string) (*os.File, error) { return createAndUnlink(folder) }

func setAside(*os.File, int64) error { return nil }

func renameNew(string, string) error { return errors.ErrUnsupported }

func exchange(string, string) error { return errors.ErrUnsupported }
