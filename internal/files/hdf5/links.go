package hdf5

// #include <hdf5.h>
import "C"

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/stage"
)

// tellOfRelatives names the other members that draw on files by relative names, which an output in another folder will not find.
func (w *writer) tellOfRelatives(c *calls, root id) {
	if stage.Same(filepath.Dir(stage.Resolve(w.base)), filepath.Dir(stage.Resolve(w.Name.Path))) {
		return
	}
	var members, files []string
	for _, name := range c.names(root, descendants) {
		_ = c.scope(func(c *calls) error { // what cannot be read is only passed on
			names := slices.DeleteFunc(c.drawsOn(root, name), func(file string) bool { return file == "." || filepath.IsAbs(file) })
			if len(names) > 0 && "/"+name != w.target {
				members, files = append(members, "/"+name), append(files, names...)
			}
			return nil
		})
	}
	if files = slices.Compact(slices.Sorted(slices.Values(files))); len(members) > 0 {
		w.Tellf("%d member(s) of the output, such as %s, take their values from other files, such as %s; "+
			"put those beside the output, or the members will be empty or missing",
			len(members), strings.Join(members[:min(len(members), 3)], " and "), strings.Join(files[:min(len(files), 3)], " and "))
	}
}

// drawsOn lists the files that a member's values lie in: behind its link, as virtual sources, or as raw storage.
func (c *calls) drawsOn(root id, name string) (files []string) {
	if l := c.link(root, name); l.address == 0 {
		return slices.DeleteFunc([]string{l.file}, func(file string) bool { return file == "" })
	}
	data := c.object(root, name)
	if !isDataset(data) {
		return nil
	}
	storage := c.own(C.H5Dget_create_plist(data))
	for _, part := range c.externals(storage) {
		files = append(files, part.file)
	}
	for _, source := range c.virtuals(storage) {
		files = append(files, source.file)
	}
	return files
}

// external is a run of raw values in another file.
type external struct {
	file string
	end  uint64
}

func (c *calls) externals(storage id) (list []external) {
	for i := range C.H5Pget_external_count(storage) {
		var name [4096]C.char
		var start C.off_t
		var size C.hsize_t
		c.ok(C.H5Pget_external(storage, C.uint(i), C.size_t(len(name)-1), &name[0], &start, &size))
		if size > 1<<62 { // which stands for all that is left
			size = 0
		}
		list = append(list, external{C.GoString(&name[0]), uint64(start) + uint64(size)})
	}
	return list
}

// virtuals returns the first file and dataset of each mapping of a virtual dataset.
func (c *calls) virtuals(storage id) (list []link) {
	var count C.size_t
	if C.H5Pget_layout(storage) == C.H5D_VIRTUAL {
		c.ok(C.H5Pget_virtual_count(storage, &count))
	}
	first := strings.NewReplacer("%b", "0", "%%", "%")
	for i := range count {
		file := fetch(func(text *C.char, n C.size_t) C.ssize_t { return C.H5Pget_virtual_filename(storage, i, text, n) })
		dataset := fetch(func(text *C.char, n C.size_t) C.ssize_t { return C.H5Pget_virtual_dsetname(storage, i, text, n) })
		list = append(list, link{file: first.Replace(file), target: first.Replace(dataset)})
	}
	return list
}
