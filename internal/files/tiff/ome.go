package tiff

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/files/tiff/ome"
)

func (f *file) readOME(text, image string) (err error) {
	if f.image, err = ome.Parse(text, f.path, image); err != nil {
		return err
	}
	// How C counts planes depends on their samples, which the directory of any plane tells.
	chains := map[string]*chain{"": f.chain}
	axes, runs, err := f.runs(1, chains)
	if err != nil {
		return err
	}
	if len(runs) > 0 && runs[0].IFD < len(chains[runs[0].File].pages) {
		if axes, runs, err = f.runs(chains[runs[0].File].pages[runs[0].IFD].samples, chains); err != nil {
			return err
		}
	}
	planes, err := gather(runs, chains, array.Header{Axes: axes[:3]}.Whole().Len())
	if err == nil {
		err = f.settle(planes, axes[:3]...)
	}
	if err != nil {
		return err
	}
	for _, a := range axes[3:] {
		i := f.head.Index(a.Kind)
		if f.head.Axes[i] = a; axes[3].Len != f.height || axes[4].Len != f.width {
			return fmt.Errorf("its OME-XML claims %d x %d pixels, and its pages have %v; mend the XML with tiffcomment", axes[4].Len, axes[3].Len, f.form)
		}
	}
	if spare := len(f.pages) - len(planes); len(f.files) > 1 {
		f.Tellf("the image lies in %d files, which are read as one", len(f.files))
	} else if spare > 0 && f.image.Alone() {
		f.Tellf("%d page(s) are no part of the image that the OME-XML describes, and are left out", spare)
	}
	if f.image.FoldsIntoZ() {
		f.Tellf("the OME-XML folds another axis into Z; use --dims 2 if that must not be smoothed along")
	}
	return nil
}

// runs says where the planes are, and adds the files that they are in to the chains.
func (f *file) runs(samples int, chains map[string]*chain) (axes []array.Axis, runs []ome.Run, err error) {
	if axes, err = f.image.Axes(samples); err == nil {
		runs, err = f.image.Runs(axes)
	}
	for _, r := range runs {
		if err == nil && chains[r.File] == nil {
			chains[r.File], err = f.sibling(r.File)
		}
	}
	return axes, runs, err
}

func (f *file) sibling(name string) (*chain, error) {
	path := filepath.Join(filepath.Dir(f.path), name)
	if path == filepath.Clean(f.path) {
		return f.chain, nil
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !filepath.IsLocal(name) {
		return nil, array.Unsuitedf("some of its planes are in %q, which is not beside it; put all files of the set in one folder, under their first names", name)
	}
	handle, c, err := walk(path)
	if err != nil {
		return nil, fmt.Errorf("some of its planes are in %s: %w", path, err)
	}
	f.files = append(f.files, path)
	return c, handle.Close()
}

// gather puts the planes in order.
func gather(runs []ome.Run, chains map[string]*chain, count int) ([]page, error) {
	found := map[int]page{} // the count is not to be trusted with memory yet
	for _, r := range runs {
		pages := chains[r.File].pages
		if pages = pages[min(r.IFD, len(pages)):]; r.Count > 0 {
			pages = pages[:min(r.Count, len(pages))]
		}
		for i, p := range pages[:min(len(pages), count-r.Plane)] {
			found[r.Plane+i] = p
		}
	}
	if len(found) < count {
		return nil, fmt.Errorf("its OME-XML claims %d planes, and it holds %d; %w", count, len(found), ifd.ErrCut)
	}
	planes := make([]page, count)
	for i, p := range found {
		planes[i] = p
	}
	return planes, nil
}

func (w *writer) describeOME(list ifd.Entries, s array.Summary) ifd.Entries {
	return list.With(ifd.Text(ifd.Description, w.image.Stored(ome.Storage{
		Name: w.name, Planes: w.planeAxes().Axes, Width: w.width, Height: w.height, Samples: w.samples,
		Type: w.head.Type, BigEndian: w.BigEndian, Interleaved: !w.planar, Summary: s,
	})))
}
