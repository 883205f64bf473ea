package zarr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/nest"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// placeInStore settles where an array from elsewhere goes. It is an image only in the place of one.
func (w *writer) placeInStore(target string) (at string, image bool, err error) {
	s := w.store
	if !isGroup(s.root) {
		return "", false, nest.Foreign(errors.New("it is no Zarr group"))
	}
	if at, err = s.inside(target); err != nil {
		return "", false, err
	}
	im, _ := s.readImage(at) // a group whose description is damaged is taken
	if im == nil || at == "/" || slices.ContainsFunc(s.members(at), im.lacks) {
		return at, false, w.checkPlace(s, at)
	}
	return at, true, nest.MayReplace(w.Request, at)
}

// checkPlace lets the result go to a free place in a store, or with leave to that of an array which stands alone.
func (w *writer) checkPlace(s *file, target string) error {
	for name := target; name != "/"; {
		if name = path.Dir(name); has(s.root, name) && !isGroup(s.folder(name)) {
			return nest.Taken(name)
		} else if im, _ := s.imageOf(name, target); im != nil {
			return fmt.Errorf("%s is one level of an image, whose others would no longer match; name the image, or another path", target)
		}
	}
	switch {
	case !has(s.root, target):
		return nil
	case !isArray(s.folder(target)):
		return nest.Taken(target)
	}
	return nest.MayReplace(w.Request, target)
}

// folders lists what the result adds to its store or replaces there, each as a whole.
func (w *writer) folders() (list []string) {
	for _, o := range w.arrays {
		at := o.folder
		if w.from == nil && w.image != "" {
			at = w.image
		}
		for at != "/" && !has(w.store.root, path.Dir(at)) {
			at = path.Dir(at)
		}
		if !slices.Contains(list, at) {
			list = append(list, at)
		}
	}
	return list
}

// documents lists those of the store, of some kinds, that lie above the result.
func (w *writer) documents(kinds ...string) (list []string) {
	for _, at := range w.folders() {
		for at != "/" {
			at = path.Dir(at)
			for _, kind := range kinds {
				if name := path.Join(at, w.version.file(kind)); has(w.store.root, name) && !slices.Contains(list, name) {
					list = append(list, name)
				}
			}
		}
	}
	return list
}

// Members are the folders, and then the documents that describe them.
func (w *writer) Members() []string {
	members := w.folders()
	if w.from != nil && w.image != "" {
		members = append(members, path.Join(w.image, w.version.file(".zattrs")))
	}
	for _, name := range w.documents(".zmetadata") {
		if doc, _ := readDocument(w.store.folder(name)); listing(name, doc) != nil && !slices.Contains(members, name) {
			members = append(members, name)
		}
	}
	return members
}

// copyDocuments stages the groups above the result, with nothing in them of what it replaces.
func (w *writer) copyDocuments(root string) error {
	for _, name := range w.documents(".zgroup", ".zattrs", ".zmetadata") {
		doc, err := readDocument(w.store.folder(name))
		maps.DeleteFunc(listing(name, doc), func(key string, _ any) bool {
			return slices.ContainsFunc(w.folders(), func(at string) bool { return strings.HasPrefix(path.Join(path.Dir(name), key)+"/", at+"/") })
		})
		if err := cmp.Or(err, stage.MakeFolder(filepath.Join(root, path.Dir(name))), writeDocument(filepath.Join(root, name), doc)); err != nil {
			return err
		}
	}
	return nil
}

// fitNames renames the axes that have another length in the group, or xarray could no longer open that.
func (w *writer) fitNames(names []string) {
	target, known := w.arrays[0].folder, map[string]int{}
	for _, at := range w.store.members(path.Dir(target)) {
		dims, shape := readDimensions(w.store.folder(at))
		for i := range dims {
			if at != target {
				known[dims[i]] = shape[i]
			} else if slices.Equal(shape, w.head.Shape()) {
				names[i] = cmp.Or(dims[i], names[i])
			}
		}
	}
	for i, a := range w.head.Axes {
		names[i] = nest.FreeName(target, names[i], func(name string) bool {
			theirs := (&file{root: w.store.root, at: target}).dimension(name, a.Len, os.TempDir()).Values
			return cmp.Or(known[name], a.Len) == a.Len && (a.Values == nil || known[name] == 0 || slices.Equal(theirs, a.Values))
		})
	}
}
