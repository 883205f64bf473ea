package sidecar

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/parts"
	"github.com/rofdd/rofdd/internal/files/stage"
)

func stemOf(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// sharingStem lists the other files whose names are path's stem and an ending that passes the test.
// GDAL looks for sidecars without regard to case.
func sharingStem(path string, passes func(ending string) bool) (paths []string) {
	folder, name := filepath.Split(path)
	entries, _ := os.ReadDir(folder) // a folder that cannot be listed shows no sidecars
	for _, e := range entries {
		ending, ok := strings.CutPrefix(strings.ToLower(e.Name()), strings.ToLower(stemOf(name)))
		if other := folder + e.Name(); ok && e.Name() != name && passes(ending) && stage.IsOrdinary(other) && !stage.SameEntry(other, path) {
			paths = append(paths, other)
		}
	}
	return paths
}

// namesakes lists the files that are named as a sidecar of path could be: a.prj, a.tif.aux or a_rpc.txt for a.tif.
func namesakes(path string) []string {
	return sharingStem(path, func(ending string) bool {
		last := filepath.Ext(ending)
		return ending == last || strings.HasPrefix(ending, strings.ToLower(filepath.Ext(path))+".") ||
			strings.ContainsAny(ending[:1], "._") && (last == ".txt" || last == ".xml")
	})
}

// readerOf names a raster or a vector file beside the output that is read with the sidecar, or is "".
func readerOf(sidecar, output string, written []string) string {
	// One a_MTL.txt serves a_B1.tif and all the other bands.
	ofScene := strings.HasPrefix(strings.ToLower(sidecar), strings.ToLower(stemOf(output))+"_")
	for _, other := range sharingStem(output, func(ending string) bool { return ofScene || ending == "" || ending[0] == '.' }) {
		extension := strings.ToLower(filepath.Ext(other))
		// These open as rasters, but are parts of one.
		if other == sidecar || slices.Contains(written, other) || slices.Contains([]string{".aux", ".ovr", ".msk", ".rrd"}, extension) {
			continue
		}
		for _, open := range []func(string) (gdal.Dataset, error){gdal.Open, gdal.OpenVector} {
			ds, err := open(other)
			if err != nil {
				continue
			}
			// What is read with the output itself is a view or a part of it.
			files := parts.Footprint(ds.Files())
			reads := files.Has(sidecar) && !files.Has(output) && !strayUnderHeader(other, ds)
			if ds.Discard(); reads {
				return other
			}
		}
	}
	return ""
}

// strayUnderHeader knows a file that GDAL opens only because any file beside a raw
// format's header passes for its pixels, be it a log or a report.
func strayUnderHeader(path string, ds gdal.Dataset) bool {
	if !slices.Contains([]string{"ENVI", "EHdr", "GenBin", "PAux"}, ds.Format()) || ds.Bands() == 0 {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd) // none passes for text
	need := int64(ds.Size().X * ds.Size().Y * ds.Bands() * ds.Band(1).PixelSize())
	head := make([]byte, 512)
	n, _ := file.ReadAt(head, 0) // an empty file counts as text
	text := !bytes.ContainsFunc(head[:n], func(r rune) bool { return r == unicode.ReplacementChar || unicode.IsControl(r) && !unicode.IsSpace(r) })
	packed := ds.Band(1).Item("NBITS", "IMAGE_STRUCTURE") != "" || ds.Item("file_compression", "ENVI") == "1"
	return size != need && (text || size < need && !packed)
}

// effect is what a file does to a raster that it lies beside.
type effect int

const (
	ignored     effect = iota
	accompanies        // GDAL reads it, for metadata or to the same result
	overrides          // it changes the pixels, their holes, their overviews or their place
)

// effectsOn asks GDAL what each candidate would do to the staged output, opened by that name.
// It tries them one at a time in a folder of links, since one sidecar may hide another.
func effectsOn(s *stage.Stage, written []string, name string, candidates []string) ([]effect, error) {
	effects := make([]effect, len(candidates))
	if len(candidates) == 0 {
		return effects, nil
	}
	folder, err := linkFolder(s, name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }() // links that stay do no harm
	inFolder := func(path string) string { return filepath.Join(folder, filepath.Base(path)) }
	for _, path := range written[:len(written)-1] {
		if err := os.Symlink(s.Staged(path), inFolder(path)); err != nil {
			return nil, err
		}
	}
	// How GDAL spells a CRS depends on what each thread has cached. So all readings are on
	// one thread, and a candidate's is compared with those before it and after it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	alone, ownFiles := readingOf(inFolder(name))
	for i, path := range candidates {
		if stage.Exists(inFolder(path)) {
			continue
		}
		if err := os.Symlink(path, inFolder(path)); err != nil {
			return nil, err
		}
		meaning, files := readingOf(inFolder(name))
		if err := os.Remove(inFolder(path)); err != nil {
			return nil, err
		}
		if meaning != alone {
			alone, _ = readingOf(inFolder(name))
		}
		switch {
		case meaning != alone, slices.ContainsFunc(ownFiles, func(own string) bool { return !slices.Contains(files, own) }):
			effects[i] = overrides
		case slices.Contains(files, inFolder(path)):
			effects[i] = accompanies
		}
	}
	return effects, nil
}

// linkFolder makes a folder with a link to the staged output: in the stage, unless its file system has no links.
func linkFolder(s *stage.Stage, name string) (folder string, err error) {
	for _, parent := range []string{stage.Scratch(s.Target()), os.TempDir()} {
		if folder, err = os.MkdirTemp(parent, "rofdd-links-"); err != nil {
			continue
		}
		if err = os.Symlink(s.Path(), filepath.Join(folder, name)); err == nil {
			return folder, nil
		}
		err = cmp.Or(os.Remove(folder), err)
	}
	return "", err
}

// readingOf describes how GDAL understands a raster, and lists the files that it reads for that.
func readingOf(path string) (meaning string, files []string) {
	ds, err := gdal.Open(path)
	if err != nil {
		return "", nil
	}
	defer ds.Discard()
	var model []string // as numbers, which each kind of file spells in its own way
	for _, item := range ds.Metadata("RPC") {
		key, value, _ := strings.Cut(item, "=")
		for i, field := range strings.Fields(value) {
			if x, err := strconv.ParseFloat(field, 64); err == nil && slices.Contains([]string{"OFF", "SCALE", "COEFF"}, key[strings.LastIndex(key, "_")+1:]) {
				model = append(model, fmt.Sprintf("%s %d %.9g", key, i, x))
			}
		}
	}
	slices.Sort(model)
	return ds.Summary() + strings.Join(model, "\n"), ds.Files()
}
