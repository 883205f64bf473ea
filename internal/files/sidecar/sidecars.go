// Package sidecar sees to it that an output means among other files what it would in an empty folder, and takes none of theirs.
package sidecar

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
	"github.com/rofdd/rofdd/internal/files/parts"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// PartsSuffix is in the name of the folder that holds the parts of a VRT.
const PartsSuffix = ".parts-"

// Output is a raster that is staged.
type Output struct {
	Path      string
	Stage     *stage.Stage
	Overwrite bool
	Input     func() parts.Footprint

	written []string
}

// Crowded reserves the names of the output's own sidecars, and says whether any file lies beside it that could pass for one.
func (o Output) Crowded() bool {
	o.Stage.Reserve(ownSidecars(o.Stage.Target()))
	return slices.ContainsFunc(o.names(), func(name string) bool { return len(namesakes(name)) > 0 })
}

// names are the paths by which the output will be opened: its own, and that of a link to it.
func (o Output) names() []string {
	folder, name := filepath.Split(o.Path)
	return slices.Compact([]string{o.Stage.Target(), filepath.Join(stage.Resolve(cmp.Or(folder, ".")), name)})
}

// ownSidecars can belong to no other file than the one at path. If that does not exist, they are orphans.
func ownSidecars(path string) []string {
	return []string{path + ".aux.xml", path + ".ovr", path + ".msk", path + ".msk.ovr"}
}

// Stale lists what must go for the staged output to mean what it would in an empty
// folder. It refuses if that, or the output's own sidecars, would take a file from another dataset.
func (o Output) Stale() ([]string, error) {
	written, err := o.Stage.Written()
	if err != nil {
		return nil, err
	}
	o.written, o.Input = written, sync.OnceValue(o.Input)
	o.Stage.Reserve(slices.Concat(written, ownSidecars(o.Stage.Target())))
	for _, path := range written[:len(written)-1] {
		if err := o.checkReplaceable(path); err != nil {
			return nil, err
		}
	}
	stale := append(o.leftovers(), slices.DeleteFunc(ownSidecars(o.Stage.Target()),
		func(own string) bool { return !slices.Contains(written, own) })...)
	for _, name := range o.names() {
		found, err := o.intruders(name)
		if err != nil {
			return nil, err
		}
		stale = append(stale, found...)
	}
	return stale, nil
}

func (o Output) inPlace() bool { return stage.Exists(o.Path) && o.Input().Has(o.Path) }

// owner names another dataset that is read with the file at path, or is "".
func (o Output) owner(path string) string {
	if o.Input().Has(path) && !o.inPlace() {
		return "the input"
	}
	for _, name := range o.names() {
		if reader := readerOf(path, name, o.written); reader != "" {
			return reader
		}
	}
	return ""
}

// checkReplaceable matters because two formats may name their headers alike.
func (o Output) checkReplaceable(path string) error {
	if stage.IsOrdinary(path) {
		if owner := o.owner(path); owner != "" && !sameBytes(path, o.Stage.Staged(path)) {
			return fault.Inputf("writing %s would replace %s, which belongs to %s; choose another name", o.Path, path, owner)
		}
	}
	return stage.CheckFree(path, o.Overwrite || slices.Contains(ownSidecars(o.Stage.Target()), path))
}

func sameBytes(a, b string) bool {
	first, err1 := os.ReadFile(a)
	second, err2 := os.ReadFile(b)
	return err1 == nil && err2 == nil && bytes.Equal(first, second)
}

// intruders lists the stale files that GDAL would read as part of the output, opened by that name.
func (o Output) intruders(name string) (stale []string, err error) {
	candidates := slices.DeleteFunc(namesakes(name), func(path string) bool { return slices.Contains(o.written, path) })
	effects, err := effectsOn(o.Stage, o.written, filepath.Base(name), candidates)
	if err != nil {
		return nil, fmt.Errorf("checking the files beside %s: %w", o.Path, err)
	}
	for i, path := range candidates {
		own, effect := slices.Contains(ownSidecars(name), path), effects[i]
		if effect == ignored && !own {
			continue
		}
		switch owner := o.owner(path); {
		case owner != "" && effect == overrides:
			return nil, fault.Inputf("%s belongs to %s, and GDAL would also read it as part of %s, which would change its meaning; choose "+
				"another name or folder", path, owner, o.Path)
		case owner != "":
		case own:
			stale = append(stale, path)
		case effect == accompanies && (!o.Overwrite || o.Input().Has(path)): // it does no harm, and may be the only copy
		case !o.Overwrite:
			return nil, fault.Inputf("GDAL would read %s as part of %s, which would change its meaning; add --overwrite to remove it, or "+
				"choose another name", path, o.Path)
		default:
			stale = append(stale, path)
		}
	}
	return stale, nil
}

// leftovers lists the files of an earlier output that GDAL would not read with the new one:
// the parts of a VRT, and world files, which other programs prefer to a GeoTIFF's own tags.
func (o Output) leftovers() (stale []string) {
	target := o.Stage.Target()
	old, err := gdal.Open(target)
	if err != nil {
		return nil
	}
	defer old.Discard()
	for _, file := range old.Files() {
		extension := strings.ToLower(filepath.Ext(file))
		worldFile := stemOf(file) == stemOf(target) && (extension == ".wld" || len(extension) == 4 && extension[3] == 'w')
		if folder := filepath.Dir(file); strings.HasPrefix(folder, target+PartsSuffix) && filepath.Dir(folder) == filepath.Dir(target) {
			if o.inPlace() || !o.Input().Has(file) { // the input may be a view of the parts
				stale = append(stale, folder)
				continue
			}
			return nil
		} else if worldFile && file != target && old.Format() != "VRT" && !o.Input().Has(file) && o.owner(file) == "" {
			stale = append(stale, file)
		}
	}
	return stale
}
