package raster

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/text"
)

// input is the dataset that a user means by a name: out of its archive, and with its text mended.
type input struct {
	gdal.Dataset
	name    string // that the user could pass for it
	path    string // that GDAL opens
	view    *gdal.Overlay
	nodata  *float64
	notices []string
}

func openInput(name string, nodata *float64) (*input, error) {
	in, err := openFile(name, "", nodata)
	prefix := archivePrefix(name)
	if prefix == "" || onDisk(name) != name || err == nil && !in.takenForRaw() {
		return in, err
	}
	if err == nil {
		in.discard()
	}
	if prefix == "/vsigzip/" {
		return openFile(prefix+name, strings.TrimSuffix(name, filepath.Ext(name)), nodata)
	}
	return openArchive(name, prefix+name, nodata)
}

// takenForRaw says whether a header beside the file made GDAL take its very bytes for pixels.
func (in *input) takenForRaw() bool {
	header := func(file string) bool {
		return strings.EqualFold(filepath.Ext(file), ".hdr") && onDisk(file) != in.name
	}
	return slices.ContainsFunc(in.Files(), header) && in.Item("file_compression", "ENVI") != "1"
}

// openFile opens one raster. With an alias, it is read as if it lay there, beside those sidecars.
func openFile(name, alias string, nodata *float64) (*input, error) {
	in := &input{name: name, path: name, view: gdal.NewOverlay(), nodata: nodata}
	if file, ok := strings.CutPrefix(name, "GTIFF_DIR:1:"); ok {
		in.path = file // GDAL reads the first page's sidecars only under the plain name
	}
	if err := in.open(alias); err != nil {
		in.discard()
		return nil, err
	}
	return in, nil
}

func (in *input) discard() {
	in.Discard()
	in.view.Discard()
}

func (in *input) open(alias string) (err error) {
	file, place := in.path, in.path
	if alias != "" {
		in.view.Link(alias, file)
		place, in.path = alias, in.view.Name(alias)
	}
	var refusal error
	in.Dataset, refusal = gdal.Open(in.path)
	format := ""
	if refusal == nil {
		format = in.Format()
	}
	if onDisk(file) != "" {
		var m text.Mended
		if refusal != nil || slices.Contains(text.Formats, format) {
			if m, err = text.Mend(in.name, file, format, in.nodata); err != nil {
				return err
			}
		}
		if in.notices = m.Notices; m.NoData != nil {
			in.nodata = m.NoData
		}
		if m.Text != nil {
			in.view.Replace(place, m.Text)
			in.Discard()
		}
		if in.mendSidecars(place) || m.Text != nil {
			refusal = in.reopen(in.view.Name(place), refusal, refusal != nil || m.Text != nil)
		}
		if refusal == nil && m.Points > 0 && m.Points != in.Size().X*in.Size().Y {
			return fmt.Errorf("%s both leaves points out and has points with no value; delete the lines of the latter", in.name)
		}
	}
	if refusal != nil {
		reason := strings.NewReplacer(in.path, in.name).Replace(strings.TrimPrefix(refusal.Error(), in.path+": "))
		return fmt.Errorf("cannot open %s: %s", in.name, reason)
	}
	in.checkWorldFile(place)
	return nil
}

// reopen changes to the mended view. Unless it must, it does so only if the
// driver reads a mended file: a sidecar may belong to another raster.
func (in *input) reopen(path string, refusal error, must bool) error {
	ds, err := gdal.Open(path)
	uses := err == nil && slices.ContainsFunc(ds.Files(), func(file string) bool {
		_, replaced := in.view.Origin(file)
		return replaced
	})
	if !must && !uses {
		ds.Discard()
		return refusal
	}
	in.Discard()
	in.Dataset, in.path = ds, path
	return err
}

// worldFiles lists the names that GDAL tries for a raster's world file.
func worldFiles(path string) []string {
	extension := filepath.Ext(path)
	suffixes := []string{".wld"}
	if len(extension) > 2 {
		suffixes = append(suffixes, extension+"w", extension[:2]+extension[len(extension)-1:]+"w")
	}
	return inBothCases(strings.TrimSuffix(path, extension), suffixes...)
}

func inBothCases(stem string, suffixes ...string) (names []string) {
	for _, suffix := range suffixes {
		names = append(names, stem+strings.ToLower(suffix), stem+strings.ToUpper(suffix))
	}
	return names
}

// mendSidecars puts plain text in the view for each sidecar that is not, and says whether there was one.
func (in *input) mendSidecars(path string) (found bool) {
	worlds := worldFiles(path)
	others := slices.Concat(inBothCases(strings.TrimSuffix(path, filepath.Ext(path)), ".prj", ".hdr"), inBothCases(path, ".hdr", ".aux.xml"))
	for _, name := range slices.Concat(worlds, others) {
		content, changed := text.ReadSidecar(name)
		if slices.Contains(worlds, name) {
			content, changed = text.MendWorldFile(content, changed)
		}
		if changed {
			in.view.Replace(name, content)
			found = true
		}
	}
	return found
}

// checkWorldFile tells of a world file that GDAL passed over in silence.
func (in *input) checkWorldFile(path string) {
	if onDisk(path) == "" || !slices.Contains([]string{"GTiff", "PNG", "JPEG", "GIF", "BMP"}, in.Format()) || in.Georeferenced() {
		return
	}
	for _, name := range worldFiles(path) {
		if content, _ := text.ReadSidecar(name); content != nil {
			in.notices = append(in.notices, name+" is not a world file of six numbers, one to a line, so the output is not georeferenced")
			return
		}
	}
}

// realFiles turns GDAL's names of files into the user's, and adds the archives that they are in.
func (in *input) realFiles(names []string) (files []string) {
	seen := map[string]bool{"": true}
	for _, name := range names {
		file, _ := in.view.Origin(name)
		both := []string{file}
		if strings.HasPrefix(file, "/vsi") {
			both = []string{onDisk(file), file}
		}
		for _, file := range both {
			if !seen[file] {
				seen[file], files = true, append(files, file)
			}
		}
	}
	return files
}
