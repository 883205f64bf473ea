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

// makeGroups makes a group of each folder above an array.
func makeGroups(root, at string) (err error) {
	for err == nil && at != "/" {
		if at = path.Dir(at); !has(filepath.Join(root, at), ".zgroup") {
			err = writeDocument(filepath.Join(root, at, ".zgroup"), object{"zarr_format": 2})
		}
	}
	return err
}

// consolidate brings the documents along an array's path up to date in each .zmetadata above it.
func consolidate(root, at string) error {
	for top := at; ; top = path.Dir(top) {
		name := filepath.Join(root, top, ".zmetadata")
		doc, err := readDocument(name)
		if listed := as[object](doc["metadata"]); listed != nil {
			err = cmp.Or(list(listed, filepath.Join(root, top), filepath.Join(root, at)), writeDocument(name, doc))
		}
		if err != nil || top == "/" {
			return err
		}
	}
}

func list(listed object, top, folder string) (err error) {
	for ; err == nil && len(folder) >= len(top); folder = filepath.Dir(folder) {
		for _, kind := range []string{".zarray", ".zgroup", ".zattrs"} {
			if key, _ := filepath.Rel(top, filepath.Join(folder, kind)); err == nil && has(folder, kind) {
				listed[key], err = readDocument(filepath.Join(folder, kind))
			}
		}
	}
	return err
}
