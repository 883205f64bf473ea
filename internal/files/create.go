package files

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/tiff"
)

// Create settles what the input is to become at path. It reads no pixel, and writes nothing. The caller must Discard the sink.
func (in *Input) Create(t halo.Transport, threads int, path string, o Options) (Sink, error) {
	sink, err := in.create(t, threads, path, o)
	return sink, collective.Agree(t, err)
}

func (in *Input) create(t halo.Transport, threads int, path string, o Options) (Sink, error) {
	n := ParseName(path)
	format, ours := in.outputFormat(n, o.Format)
	if ours && !in.suitsGDAL(n, format, o) {
		sink, err := in.newOutput(t, threads, n, format, o)
		// GDAL has more options for a TIFF than we have.
		if err == nil || in.array == nil || !in.array.view.Better || in.array.size().Z > 1 || format.Name != in.format.Name ||
			len(o.Creation) == 0 {
			return sink, err
		}
	}
	if in.Fields[0].Layout.Axes() == 3 {
		return nil, fault.Inputf("%s cannot be written as %s; end the name in one of %s, or in / for a folder of slices",
			in.Name, cmp.Or(o.Format, path), suffixes())
	}
	if err := in.describeAsRaster(); err != nil {
		return nil, err
	}
	lost := in.raster.Lost
	if lost == nil && format.Name == "FITS" { // GDAL leaves the coordinates of bands in a file beside it
		lost = array.Holds{Kinds: "TCZYX"}.Lost(array.Header{Axes: in.Header().Others("YX")})
	}
	if len(lost) > 0 && format.Name != in.format.Name {
		in.notice("the output does not keep %s", strings.Join(lost, "; nor "))
	}
	o.Bands = in.reading.Bands
	return raster.NewOutput(t, threads, in.raster, path, o)
}

// suitsGDAL says whether an output whose format both GDAL and we can write is better left to GDAL, which keeps a raster's georeferencing.
func (in *Input) suitsGDAL(n array.Name, format array.Format, o Options) bool {
	pages, picked := in.Fields[len(in.Fields)-1].Page, len(in.reading.Bands) > 0
	switch {
	case format.Folder && len(format.Suffixes) == 0 && o.Format == "":
		return in.Raster && pages == 1 && (len(in.Fields) == 1 || in.array == nil) // for one picture, a name with no ending is a slip
	case n.Dataset != "", !raster.Writes(n.Path, o.Format, pages):
		return false
	case strings.Contains(strings.ToLower(n.Path), ".ome."):
		return in.array == nil && tiff.HasImages(in.Name) // which one stack would run together
	case format.Name == in.format.Name:
		return picked
	}
	onMap := in.Fields[0].Layout.Axes() < 3 && in.Fields[0].Placed && in.format.Cube && format.Name == "GTiff"
	return in.Raster || onMap || picked
}

// describeAsRaster gives an input that is read as an array the description that GDAL's formats take.
func (in *Input) describeAsRaster() (err error) {
	if in.raster != nil {
		return nil
	}
	s := in.array
	shown := raster.Shown{Name: in.Name, Files: in.Files(), View: s.view, Header: s.header, Turned: s.upward, Planes: in.All}
	shown.Picked = len(in.reading.Bands) > 0
	in.raster, err = raster.Show(shown)
	return fault.Input(err)
}

// describeAsArray returns what the formats of arrays take of an input: an array whose parts are its fields.
func (in *Input) describeAsArray() (*source, error) {
	if in.raster == nil {
		return in.array, nil
	}
	file, err := in.raster.Describe(in.reading.Bands)
	if err != nil {
		return nil, fault.Input(err)
	}
	s := &source{file: file, header: file.Header()}
	s.header.Axes = slices.Clone(s.header.Axes)
	assume(s.header.Axes)
	s.solved = []int{s.header.Index(array.Y), s.header.Index(array.X)}
	return s, nil
}
