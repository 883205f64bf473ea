package raster

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// checkSidecars refuses a staged output that cannot stand among the files round its destination.
func (o *Output) checkSidecars() error {
	_, err := o.staleSidecars()
	return err
}

// checkSidecarsOfDirect stages an empty output to check, since a direct one has no rehearsal.
func (o *Output) checkSidecarsOfDirect() error {
	o.stage.Reserve(ownSidecars(o.stage.Target()))
	if !slices.ContainsFunc(o.names(), func(name string) bool { return len(namesakes(name)) > 0 }) {
		return nil
	}
	n := o.plans[0]
	ds, err := n.create(o.driver.Description(), o.stage.Path(), n.Bounds, []string{"TILED=YES", "SPARSE_OK=YES", "BIGTIFF=YES"})
	if err = cmp.Or(err, ds.Close()); err != nil {
		return fmt.Errorf("writing %s: %w", o.path, err)
	}
	return cmp.Or(o.checkSidecars(), o.stage.Clear())
}

// names are the paths by which the output will be opened: its own, and that of a link to it.
func (o *Output) names() []string {
	folder, name := filepath.Split(o.path)
	return slices.Compact([]string{o.stage.Target(), filepath.Join(stage.Resolve(cmp.Or(folder, ".")), name)})
}

// ownSidecars can belong to no other file than the one at path. If that does not exist, they are orphans.
func ownSidecars(path string) []string {
	return []string{path + ".aux.xml", path + ".ovr", path + ".msk", path + ".msk.ovr"}
}

// tenancy tells whose the files round an output are.
type tenancy struct {
	*Output
	written []string
	input   func() footprint
}

// staleSidecars lists what must go for the staged output to mean what it would in an empty
// folder. It refuses if that, or the output's own sidecars, would take a file from another dataset.
func (o *Output) staleSidecars() ([]string, error) {
	written, err := o.stage.Written()
	if err != nil {
		return nil, err
	}
	t := tenancy{o, written, sync.OnceValue(o.source.footprint)}
	o.stage.Reserve(slices.Concat(written, ownSidecars(o.stage.Target())))
	for _, path := range written[:len(written)-1] {
		if err := t.checkReplaceable(path); err != nil {
			return nil, err
		}
	}
	stale := append(t.leftovers(), slices.DeleteFunc(ownSidecars(o.stage.Target()), func(own string) bool { return !slices.Contains(written, own) })...)
	for _, name := range o.names() {
		found, err := t.intruders(name)
		if err != nil {
			return nil, err
		}
		stale = append(stale, found...)
	}
	return stale, nil
}

func (t tenancy) inPlace() bool { return exists(t.path) && t.input().has(t.path) }

// owner names another dataset that is read with the file at path, or is "".
func (t tenancy) owner(path string) string {
	if t.input().has(path) && !t.inPlace() {
		return "the input"
	}
	for _, name := range t.names() {
		if reader := readerOf(path, name, t.written); reader != "" {
			return reader
		}
	}
	return ""
}

// checkReplaceable matters because two formats may name their headers alike.
func (t tenancy) checkReplaceable(path string) error {
	if isOrdinary(path) {
		if owner := t.owner(path); owner != "" && !sameBytes(path, t.stage.Staged(path)) {
			return fault.Inputf("writing %s would replace %s, which belongs to %s; choose another name", t.path, path, owner)
		}
	}
	return stage.CheckFree(path, t.Overwrite || slices.Contains(ownSidecars(t.stage.Target()), path))
}

func sameBytes(a, b string) bool {
	first, err1 := os.ReadFile(a)
	second, err2 := os.ReadFile(b)
	return err1 == nil && err2 == nil && bytes.Equal(first, second)
}

// intruders lists the stale files that GDAL would read as part of the output, opened by that name.
func (t tenancy) intruders(name string) (stale []string, err error) {
	candidates := slices.DeleteFunc(namesakes(name), func(path string) bool { return slices.Contains(t.written, path) })
	effects, err := effectsOn(t.stage, t.written, filepath.Base(name), candidates)
	if err != nil {
		return nil, fmt.Errorf("checking the files beside %s: %w", t.path, err)
	}
	for i, path := range candidates {
		own, effect := slices.Contains(ownSidecars(name), path), effects[i]
		if effect == ignored && !own {
			continue
		}
		switch owner := t.owner(path); {
		case owner != "" && effect == overrides:
			return nil, fault.Inputf("%s belongs to %s, and GDAL would also read it as part of %s, which would change its meaning; choose another name or folder", path, owner, t.path)
		case owner != "":
		case own:
			stale = append(stale, path)
		case effect == accompanies && (!t.Overwrite || t.input().has(path)): // it does no harm, and may be the only copy
		case !t.Overwrite:
			return nil, fault.Inputf("GDAL would read %s as part of %s, which would change its meaning; add --overwrite to remove it, or choose another name", path, t.path)
		default:
			stale = append(stale, path)
		}
	}
	return stale, nil
}

// leftovers lists the files of an earlier output that GDAL would not read with the new one:
// the parts of a VRT, and world files, which other programs prefer to a GeoTIFF's own tags.
func (t tenancy) leftovers() (stale []string) {
	target := t.stage.Target()
	old, err := gdal.Open(target)
	if err != nil {
		return nil
	}
	defer old.Discard()
	for _, file := range old.Files() {
		extension := strings.ToLower(filepath.Ext(file))
		worldFile := stemOf(file) == stemOf(target) && (extension == ".wld" || len(extension) == 4 && extension[3] == 'w')
		if folder := filepath.Dir(file); strings.HasPrefix(folder, target+partsSuffix) && filepath.Dir(folder) == filepath.Dir(target) {
			if t.inPlace() || !t.input().has(file) { // the input may be a view of the parts
				stale = append(stale, folder)
				continue
			}
			return nil
		} else if worldFile && file != target && old.Format() != "VRT" && !t.input().has(file) && t.owner(file) == "" {
			stale = append(stale, file)
		}
	}
	return stale
}
