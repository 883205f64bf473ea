package stage

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// syntax is what cfitsio and libnetcdf read in a path as more than a name.
const syntax = `[](){}\+*?#`

// Plainly lends a library another name for a staged file, one with nothing in it that could be read
// as syntax. Afterwards the file has its own name again, and so have the sidecars that were made.
func Plainly(path string, use func(plain string) error) error {
	if !strings.ContainsAny(path, syntax) {
		return use(path)
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	own := filepath.Base(path)
	plain := strings.Map(func(c rune) rune {
		if strings.ContainsRune(syntax, c) {
			return '_'
		}
		return c
	}, own)
	if err := renameAll(folder.Name(), own, plain); err != nil {
		return err
	}
	return cmp.Or(use(fmt.Sprintf("/dev/fd/%d/%s", folder.Fd(), plain)), renameAll(folder.Name(), plain, own))
}

// renameAll changes the start of every name in a folder that starts so.
func renameAll(folder, from, to string) error {
	entries, err := os.ReadDir(folder)
	for _, e := range entries {
		if rest, ok := strings.CutPrefix(e.Name(), from); ok {
			err = cmp.Or(err, os.Rename(filepath.Join(folder, e.Name()), filepath.Join(folder, to+rest)))
		}
	}
	return err
}

// PlainName is the name by which a library can open a file again, for as long as it is open.
func PlainName(file *os.File) string {
	if strings.ContainsAny(file.Name(), syntax) {
		return fmt.Sprint("/dev/fd/", file.Fd())
	}
	return file.Name()
}
