package raster

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/gdal"
	"github.com/rofdd/rofdd/internal/stage"
)

// Has says whether path is one of the source's files, under any name.
func (s *Source) Has(path string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(s.Files, func(file string) bool {
		other, err := os.Stat(file)
		return err == nil && os.SameFile(info, other)
	})
}

func (o *Output) claim() (err error) {
	if o.stage, err = stage.New(o.path, o.Overwrite); err != nil {
		return err
	}
	if o.source.Has(o.path) && slices.ContainsFunc(o.plans, func(n *plan) bool { return len(n.bands) < len(n.Bands) }) {
		return fault.Inputf("writing only some bands over %s would lose the others; choose another name", o.path)
	}
	return nil
}

// checkSidecars refuses staged files that would replace what they must not.
// Two formats may name their headers alike.
func (o *Output) checkSidecars() error {
	paths, err := o.stage.Written()
	if err != nil {
		return err
	}
	for _, path := range paths {
		if o.source.Has(path) && !o.source.Has(o.path) {
			return fault.Inputf("writing %s would replace %s, which belongs to the input; choose another name", o.path, path)
		}
		if err := stage.CheckFree(path, o.Overwrite || slices.Contains(o.ownSidecars(), path)); err != nil {
			return err
		}
	}
	return nil
}

// ownSidecars can belong to no other file than the output. If that does not exist, they are orphans.
func (o *Output) ownSidecars() []string {
	target := o.stage.Target()
	return []string{target + ".aux.xml", target + ".ovr", target + ".msk", target + ".msk.ovr"}
}

// stale lists the files of an earlier output that GDAL would read as part of the new one.
func (o *Output) stale() []string {
	target, stale := o.stage.Target(), o.ownSidecars()
	var files []string
	if old, err := gdal.Open(target); err == nil {
		files = old.Files()
		old.Discard()
	}
	stem := strings.TrimSuffix(target, filepath.Ext(target))
	for _, file := range files {
		extension := strings.ToLower(filepath.Ext(file))
		worldFile := file == stem+filepath.Ext(file) && (extension == ".wld" || len(extension) == 4 && extension[3] == 'w')
		if folder := filepath.Dir(file); strings.HasPrefix(folder, target+partsSuffix) && filepath.Dir(folder) == filepath.Dir(target) {
			stale = append(stale, folder)
		} else if worldFile && file != target && !o.source.Has(file) {
			stale = append(stale, file)
		}
	}
	if !o.source.Has(target) { // the input may be a view of the earlier output's parts
		stale = slices.DeleteFunc(stale, func(path string) bool {
			return slices.ContainsFunc(o.source.Files, func(file string) bool { return strings.HasPrefix(stage.Resolve(file), path) })
		})
	}
	return stale
}
