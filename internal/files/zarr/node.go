package zarr

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// version is a spelling of the metadata. A node of v2 has a file for its kind and one for its attributes; one of v3 has a zarr.json.
type version int

const (
	v2 version = 2
	v3 version = 3
)

func has(folder string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := os.Lstat(filepath.Join(folder, name))
		return err == nil
	})
}

func isNode(folder string) bool { return has(folder, ".zarray", ".zgroup", "zarr.json") }

func versionOf(folder string) version {
	if has(folder, "zarr.json") && !has(folder, ".zarray", ".zgroup") {
		return v3
	}
	return v2
}

// file names the document that holds what v2 has under that name.
func (v version) file(name string) string {
	if v == v3 {
		return "zarr.json"
	}
	return name
}

func isGroup(folder string) bool {
	if versionOf(folder) == v2 {
		return has(folder, ".zgroup")
	}
	doc, _ := readDocument(filepath.Join(folder, "zarr.json")) // a damaged one counts as an array, and is refused as that
	return doc["node_type"] == "group"
}

func isArray(folder string) bool {
	return has(folder, ".zarray") || versionOf(folder) == v3 && !isGroup(folder)
}

func readAttrs(folder string) (object, error) {
	v := versionOf(folder)
	doc, err := readDocument(filepath.Join(folder, v.file(".zattrs")))
	if v == v2 || err != nil {
		return doc, err
	} else if err = checkExtensions(doc); err != nil || as[object](doc["attributes"]) == nil {
		return object{}, err
	}
	return as[object](doc["attributes"]), nil
}

// writeAttrs replaces those of a node.
func (v version) writeAttrs(folder string, attrs object) error {
	name := filepath.Join(folder, v.file(".zattrs"))
	if v == v2 {
		return writeDocument(name, attrs)
	}
	doc, err := readDocument(name)
	if err != nil {
		return err
	}
	doc["attributes"] = attrs
	return writeDocument(name, doc)
}

// readDimensions returns the names of an array's axes, and their lengths. It has none unless the two agree.
func readDimensions(folder string) (names []string, shape []int) {
	v := versionOf(folder)
	doc, _ := readDocument(filepath.Join(folder, v.file(".zarray"))) // what is damaged names no axis
	listed := doc["dimension_names"]
	if v == v2 {
		attrs, _ := readAttrs(folder)
		listed = attrs["_ARRAY_DIMENSIONS"]
	}
	for _, name := range as[[]any](listed) {
		names = append(names, as[string](name))
	}
	if shape = lengths(doc["shape"]); len(shape) != len(names) {
		return nil, nil
	}
	return names, shape
}

// omeOf returns the part of a group's attributes that has the keys of OME-Zarr.
func omeOf(attrs object) object {
	if ome := as[object](attrs["ome"]); ome["multiscales"] != nil {
		return ome
	}
	return attrs
}

// makeGroups makes a group of each folder above an array.
func (v version) makeGroups(root, at string) (err error) {
	doc := object{"zarr_format": v}
	if v == v3 {
		doc["node_type"], doc["attributes"] = "group", object{}
	}
	for err == nil && at != "/" {
		if at = path.Dir(at); !has(filepath.Join(root, at), v.file(".zgroup")) {
			err = writeDocument(filepath.Join(root, at, v.file(".zgroup")), doc)
		}
	}
	return err
}

// listing returns the consolidated metadata in a document, or nil.
func listing(name string, doc object) object {
	if path.Base(name) == ".zmetadata" {
		return as[object](doc["metadata"])
	}
	return as[object](as[object](doc["consolidated_metadata"])["metadata"])
}

// consolidate brings the documents along an array's path up to date in each listing above it.
func (v version) consolidate(root, at string) error {
	for top := at; ; top = path.Dir(top) {
		name := filepath.Join(root, top, v.file(".zmetadata"))
		doc, err := readDocument(name)
		if listed := listing(name, doc); listed != nil {
			err = cmp.Or(v.list(listed, filepath.Join(root, top), filepath.Join(root, at)), writeDocument(name, doc))
		}
		if err != nil || top == "/" {
			return err
		}
	}
}

func (v version) list(listed object, top, folder string) (err error) {
	for ; err == nil && len(folder) >= len(top); folder = filepath.Dir(folder) {
		key, _ := filepath.Rel(top, folder)
		if v == v3 && folder != top {
			listed[key], err = readDocument(filepath.Join(folder, "zarr.json"))
			delete(as[object](listed[key]), "consolidated_metadata") // the top lists those members itself
		}
		for _, kind := range []string{".zarray", ".zgroup", ".zattrs"} {
			if v == v2 && err == nil && has(folder, kind) {
				listed[path.Join(key, kind)], err = readDocument(filepath.Join(folder, kind))
			}
		}
	}
	return err
}
