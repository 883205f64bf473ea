package zarr

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// copyMembers copies the store, but for the folders of some arrays. A link stays a link to the same thing.
func (f *file) copyMembers(to string, except []string) error {
	return filepath.WalkDir(f.root, func(from string, e fs.DirEntry, err error) error {
		at, _ := filepath.Rel(f.root, from)
		name := filepath.Join(to, at)
		switch {
		case err != nil:
			return err
		case slices.Contains(except, path.Clean("/"+at)):
			return fs.SkipDir
		case e.IsDir():
			return stage.MakeFolder(name)
		case e.Type().IsRegular():
			return nest.CopyFile(from, name)
		case e.Type()&fs.ModeSymlink == 0:
			return nil
		}
		target, err := os.Readlink(from)
		if !filepath.IsAbs(target) && !filepath.IsLocal(filepath.Join(filepath.Dir(at), target)) {
			target = filepath.Join(filepath.Dir(from), target)
		}
		return cmp.Or(err, os.Symlink(target, name))
	})
}
